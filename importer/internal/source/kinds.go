package source

import (
	"slices"
	"strings"
)

// A Kind is a kind of Kubernetes object that an import reads.
type Kind struct {
	Name, Group string
	// Resource is the plural by which the API server knows it.
	Resource string
	// Dispensable is set if no yes can be false for want of these objects.
	Dispensable bool

	// aliases are what bundles call its files.
	aliases []string
	// custom marks an operator's kind, which most clusters do not have.
	custom bool
	// comesWith is a resource without which a cluster cannot have this one.
	comesWith string
}

const admission = "admissionregistration.k8s.io"

// kinds must never have Secrets.
var kinds = []Kind{
	{Name: "Node", Resource: "nodes"},
	{Name: "Namespace", Resource: "namespaces"},
	{Name: "Pod", Resource: "pods"},
	{Name: "Deployment", Group: "apps", Resource: "deployments"},
	{Name: "ReplicaSet", Group: "apps", Resource: "replicasets"},
	{Name: "StatefulSet", Group: "apps", Resource: "statefulsets"},
	{Name: "DaemonSet", Group: "apps", Resource: "daemonsets"},
	{Name: "ReplicationController", Resource: "replicationcontrollers"},
	{Name: "Job", Group: "batch", Resource: "jobs", Dispensable: true},
	{Name: "CronJob", Group: "batch", Resource: "cronjobs", Dispensable: true},
	{Name: "PodDisruptionBudget", Group: "policy", Resource: "poddisruptionbudgets", aliases: []string{"pdb", "pdbs"}},
	{Name: "PersistentVolume", Resource: "persistentvolumes", aliases: []string{"pv", "pvs"}},
	{Name: "PersistentVolumeClaim", Resource: "persistentvolumeclaims", aliases: []string{"pvc", "pvcs"}},
	{Name: "StorageClass", Group: "storage.k8s.io", Resource: "storageclasses", aliases: []string{"storage"}},
	{Name: "CSINode", Group: "storage.k8s.io", Resource: "csinodes"},
	{Name: "CSIDriver", Group: "storage.k8s.io", Resource: "csidrivers"},
	{Name: "Service", Resource: "services"},
	{Name: "ConfigMap", Resource: "configmaps"},
	{Name: "ResourceQuota", Resource: "resourcequotas", aliases: []string{"resourcequota"}},
	{Name: "LimitRange", Resource: "limitranges"},
	{Name: "PriorityClass", Group: "scheduling.k8s.io", Resource: "priorityclasses"},
	{Name: "RuntimeClass", Group: "node.k8s.io", Resource: "runtimeclasses"},
	{Name: "ValidatingWebhookConfiguration", Group: admission, Resource: "validatingwebhookconfigurations"},
	{Name: "MutatingWebhookConfiguration", Group: admission, Resource: "mutatingwebhookconfigurations"},
	{Name: "ValidatingAdmissionPolicy", Group: admission, Resource: "validatingadmissionpolicies"},
	{Name: "ValidatingAdmissionPolicyBinding", Group: admission, Resource: "validatingadmissionpolicybindings", comesWith: "validatingadmissionpolicies"},
	{Name: "MutatingAdmissionPolicy", Group: admission, Resource: "mutatingadmissionpolicies"},
	{Name: "MutatingAdmissionPolicyBinding", Group: admission, Resource: "mutatingadmissionpolicybindings", comesWith: "mutatingadmissionpolicies"},
	{Name: "HorizontalPodAutoscaler", Group: "autoscaling", Resource: "horizontalpodautoscalers", Dispensable: true},

	{Name: "Cluster", Group: "postgresql.cnpg.io", Resource: "clusters", custom: true},
	{Name: "Pooler", Group: "postgresql.cnpg.io", Resource: "poolers", custom: true, comesWith: "clusters"},
	{Name: "Kafka", Group: "kafka.strimzi.io", Resource: "kafkas", custom: true},
	{Name: "KafkaNodePool", Group: "kafka.strimzi.io", Resource: "kafkanodepools", custom: true, comesWith: "kafkas"},
	{Name: "KafkaConnect", Group: "kafka.strimzi.io", Resource: "kafkaconnects", custom: true, comesWith: "kafkas"},
	{Name: "StrimziPodSet", Group: "core.strimzi.io", Resource: "strimzipodsets", custom: true, comesWith: "kafkas"},
	{Name: "Prometheus", Group: "monitoring.coreos.com", Resource: "prometheuses", custom: true},
	{Name: "PrometheusAgent", Group: "monitoring.coreos.com", Resource: "prometheusagents", custom: true},
	{Name: "Alertmanager", Group: "monitoring.coreos.com", Resource: "alertmanagers", custom: true},
	{Name: "ThanosRuler", Group: "monitoring.coreos.com", Resource: "thanosrulers", custom: true},
	{Name: "Rollout", Group: "argoproj.io", Resource: "rollouts", custom: true},
}

// qualified is the name by which kubectl cannot take the kind for another group's.
func (k Kind) qualified() string { return strings.TrimSuffix(k.Resource+"."+k.Group, ".") }

// kindNamed returns the kind that a file or folder is named after, such as pod-disruption-budgets.
func kindNamed(name string) (Kind, bool) {
	name = Fold(name)
	i := slices.IndexFunc(kinds, func(k Kind) bool {
		return name == k.qualified() || !k.custom && name == k.Resource || slices.Contains(k.aliases, name)
	})
	if i < 0 {
		return Kind{}, false
	}
	return kinds[i], true
}
