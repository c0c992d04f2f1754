package kube

import (
	"maps"
	"slices"

	corev1 "k8s.io/api/core/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
)

// findQuorums looks up what each workload runs among the replicated systems, and says what its owner does for it.
func (c *converter) findQuorums() error {
	for _, o := range c.owners {
		if len(o.members) == 0 || o.isJob() {
			continue
		}
		pod, notes := o.members[0], c.notes
		if o.template != nil {
			pod = o.template
		}
		if o.Kind == staticPod {
			notes = &cluster.Notes{} // the control plane's etcd is no guess
		}
		hasDisk := o.hasDisk()
		for i := range pod.Spec.Containers {
			p := c.program(o, pod, &pod.Spec.Containers[i])
			// Elsewhere than in a StatefulSet, a later container is a sidecar, and the state is not its own.
			p.Stateful, p.Diskless = o.isStable() || hasDisk && i == 0, !hasDisk
			o.Recognize(p, notes)
		}
		if o.Resident { // members on nodes that are down still count as voters
			o.Desired = max(o.Desired, len(o.pods))
		}
	}
	c.addOperators()
	c.describeOwners()
	return nil
}

// hasDisk reports whether the workload has a volume that outlives a pod.
func (o *owner) hasDisk() bool {
	pod := o.members[0]
	return o.Local || o.controller != nil && len(o.controller.claims) > 0 || slices.ContainsFunc(pod.Spec.Volumes, func(v corev1.Volume) bool {
		return v.PersistentVolumeClaim != nil || v.HostPath != nil && !cluster.IsSystemPath(v.HostPath.Path, true) ||
			v.NFS != nil || v.ISCSI != nil || v.RBD != nil || v.CephFS != nil || v.FC != nil ||
			v.AWSElasticBlockStore != nil || v.GCEPersistentDisk != nil || v.AzureDisk != nil || v.Cinder != nil
	})
}

// program gathers a container's settings. All the pod's ConfigMaps count, since an init container often copies one.
func (c *converter) program(o *owner, pod *corev1.Pod, container *corev1.Container) cluster.Program {
	p := cluster.Program{Image: container.Image, Args: slices.Concat(container.Command, container.Args), Env: map[string]string{}}
	data := func(name string) map[string]string {
		if configMap := c.configMaps.get(key{namespace: o.Namespace, name: name}); configMap != nil {
			return configMap.Data
		}
		return nil
	}
	for _, from := range container.EnvFrom {
		if from.ConfigMapRef != nil {
			for name, value := range data(from.ConfigMapRef.Name) {
				p.Env[from.Prefix+name] = value
			}
		}
	}
	for _, env := range container.Env {
		switch from := env.ValueFrom; {
		case from == nil:
			p.Env[env.Name] = env.Value
		case from.ConfigMapKeyRef != nil && data(from.ConfigMapKeyRef.Name) != nil:
			p.Env[env.Name] = data(from.ConfigMapKeyRef.Name)[from.ConfigMapKeyRef.Key]
		case from.FieldRef != nil:
			p.Env[env.Name] = "$" + from.FieldRef.FieldPath
		default:
			p.Env[env.Name] = "$"
		}
	}
	addFiles := func(name string) {
		files := data(name)
		for _, file := range slices.Sorted(maps.Keys(files)) {
			p.Files = append(p.Files, files[file])
		}
	}
	for _, volume := range pod.Spec.Volumes {
		if volume.ConfigMap != nil {
			addFiles(volume.ConfigMap.Name)
		} else if volume.Projected != nil {
			for _, part := range volume.Projected.Sources {
				if part.ConfigMap != nil {
					addFiles(part.ConfigMap.Name)
				}
			}
		}
	}
	for _, port := range container.Ports {
		p.Ports = append(p.Ports, int(port.ContainerPort))
	}
	return p
}
