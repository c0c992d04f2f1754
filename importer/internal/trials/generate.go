// Package trials fails nodes of seeded random clusters on a real control plane, and records what
// comes back. Its tests hold the importer to those records.
//
// To replace the records that are kept in testdata, run here: go test -run TestKeep -keep -records FOLDER
package trials

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// features can each decide a verdict. A seed's cluster has one in turn, and now and then others.
var features = []string{
	"room", "spread", "affinity", "anti-affinity", "priority", "disk", "local-volume", "statefulset",
	"quota", "taint", "toleration", "mass-failure", "webhook", "daemonset", "spread", "priority",
}

const (
	hostKey = "kubernetes.io/hostname"
	zoneKey = "topology.kubernetes.io/zone"
)

type node struct {
	name, zone, pool string
	cpu              int // in thousandths
	tainted          bool
}

type workload struct {
	kind, namespace, name string
	replicas, cpu         int
	need                  int      // ready pods; 0 if it is not critical
	pool                  string   // of nodes, if it selects one
	spec, podSpec         []string // further fields, in YAML
	affinity, tolerations []string
}

// A cluster is drawn from a seed. Its name keeps it apart from the others on the control plane.
type cluster struct {
	*rand.Rand
	name        string
	features    []string
	nodes       []node
	zones       []string
	workloads   []*workload
	failures    int // of nodes; 0 for that of a zone
	allReplicas bool
	cordoned    string
	objects     []string // created before the workloads
	webhook     string   // created when they run
}

func pick[T any](c *cluster, from ...T) T      { return from[c.IntN(len(from))] }
func (c *cluster) chance(percent int) bool     { return c.IntN(100) < percent }
func (c *cluster) has(feature string) bool     { return slices.Contains(c.features, feature) }
func (c *cluster) between(least, most int) int { return least + c.IntN(most-least+1) }

func generate(seed int, name string) *cluster {
	c := &cluster{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), name: name, failures: 1}
	c.features = []string{features[seed%len(features)]}
	for _, f := range features {
		if !c.has(f) && f != "mass-failure" && c.chance(8) {
			c.features = append(c.features, f)
		}
	}
	c.drawNodes()
	c.allReplicas = c.chance(30)
	for i := range c.between(2, 4) {
		w := c.addWorkload(fmt.Sprint("app", i), pick(c, 1, 1, 2, 2, 3), pick(c, 250, 500, 1000))
		w.need = 1
		if c.allReplicas {
			w.need = w.replicas
		}
	}
	for _, draw := range []struct {
		feature string
		add     func(*workload)
	}{
		{"statefulset", c.addStatefulSet}, {"anti-affinity", c.addAntiAffinity}, {"spread", c.addSpread}, {"affinity", c.addAffinity},
		{"toleration", c.addToleration}, {"taint", c.addTaint}, {"room", c.fillRoom}, {"daemonset", c.addDaemonSet}, {"priority", c.addPriorities},
		{"disk", c.addDisks}, {"local-volume", c.addLocalVolumes}, {"webhook", c.addWebhook}, {"quota", c.addQuota},
	} {
		if c.has(draw.feature) {
			draw.add(c.workloads[c.IntN(2)])
		}
	}
	for _, w := range c.workloads {
		if w.need > 0 && c.allReplicas {
			w.need = w.replicas
		} else if w.need > 0 && w.replicas > 1 && c.chance(60) {
			w.need = c.between(max(w.replicas-1, 2), w.replicas)
			c.add("policy/v1", "PodDisruptionBudget", w.namespace, w.name, "spec: {minAvailable: %d, selector: %s}", w.need, w.selector())
		}
	}
	return c
}

func (c *cluster) drawNodes() {
	n := c.between(3, 5)
	switch {
	case c.has("mass-failure"):
		n, c.failures = c.between(4, 7), 3
		if c.chance(30) {
			c.zones = []string{"a", "b"}
		}
	case c.chance(45):
		c.zones = []string{"a", "b", "c"}[:c.between(2, 3)]
		n, c.failures = c.between(3, 3*len(c.zones)), c.IntN(2)
	case c.chance(15):
		n, c.failures = n+1, 2
	}
	for i := range n {
		nd := node{name: fmt.Sprint(c.name, "-n", i), pool: pick(c, "x", "x", "y"), cpu: pick(c, 3000, 4000, 4000)}
		if i < 2 {
			nd.pool = "x"
		}
		if c.zones != nil {
			nd.zone = c.zones[i%len(c.zones)]
		}
		c.nodes = append(c.nodes, nd)
	}
}

func (c *cluster) addWorkload(name string, replicas, cpu int) *workload {
	w := &workload{kind: "Deployment", namespace: c.name, name: name, replicas: replicas, cpu: cpu}
	c.workloads = append(c.workloads, w)
	return w
}

func (w *workload) selector() string { return "{matchLabels: {app: " + w.name + "}}" }

func (c *cluster) object(apiVersion, kind, namespace, name, fields string) string {
	return fmt.Sprintf("{apiVersion: %s, kind: %s, metadata: {namespace: %q, name: %s, labels: {lab/cluster: %s}}, %s}", apiVersion, kind, namespace, name, c.name, fields)
}

func (c *cluster) add(apiVersion, kind, namespace, name, format string, args ...any) {
	c.objects = append(c.objects, c.object(apiVersion, kind, namespace, name, fmt.Sprintf(format, args...)))
}

// classes are shared by all clusters.
const classes = `
{apiVersion: scheduling.k8s.io/v1, kind: PriorityClass, metadata: {name: low}, value: -10}
---
{apiVersion: scheduling.k8s.io/v1, kind: PriorityClass, metadata: {name: high}, value: 1000}
---
{apiVersion: scheduling.k8s.io/v1, kind: PriorityClass, metadata: {name: high-waits}, value: 1000, preemptionPolicy: Never}
---
{apiVersion: storage.k8s.io/v1, kind: StorageClass, metadata: {name: disk}, provisioner: ebs.csi.aws.com, volumeBindingMode: WaitForFirstConsumer}
---
{apiVersion: storage.k8s.io/v1, kind: StorageClass, metadata: {name: local}, provisioner: kubernetes.io/no-provisioner, volumeBindingMode: WaitForFirstConsumer}
`

// manifests returns everything but the webhook.
func (c *cluster) manifests() string {
	documents := []string{c.object("v1", "Namespace", "", c.name, "spec: {}")}
	if c.webhook != "" {
		documents = append(documents, c.object("v1", "Namespace", "", c.name+"-policy", "spec: {}"))
	}
	for _, n := range c.nodes {
		// The region keeps the node controller from counting the nodes of other clusters.
		labels := fmt.Sprintf("lab/cluster: %s, topology.kubernetes.io/region: %[1]s, pool: %q, %s: %s", c.name, n.pool, c.ownKey(hostKey), n.name)
		if n.zone != "" {
			labels += fmt.Sprintf(", %s: %s, %s: %[2]s", zoneKey, n.zone, c.ownKey(zoneKey))
		}
		taints := ""
		if n.tainted {
			taints = "{key: dedicated, effect: NoSchedule}"
		}
		documents = append(documents, fmt.Sprintf(`{apiVersion: v1, kind: Node, metadata: {name: %s, labels: {%s}}, spec: {taints: [%s]},
 status: {allocatable: {cpu: %dm, memory: 16Gi, pods: "110"}}}`, n.name, labels, taints, n.cpu))
	}
	documents = append(documents, c.objects...)
	for _, w := range c.workloads {
		documents = append(documents, c.manifest(w))
	}
	return strings.Join(documents, "\n---\n")
}

// ownKey is a label like key that no node of another cluster has.
func (c *cluster) ownKey(key string) string {
	return c.name + ".example.com" + key[strings.Index(key, "/"):]
}

func (c *cluster) manifest(w *workload) string {
	nodes := "lab/cluster: " + c.name
	if w.pool != "" {
		nodes += ", pool: " + w.pool
	}
	podSpec := append([]string{
		"terminationGracePeriodSeconds: 1", "nodeSelector: {" + nodes + "}",
		fmt.Sprintf("containers: [{name: app, image: app, resources: {requests: {cpu: %dm, memory: 256Mi}}}]", w.cpu),
		"tolerations: [" + strings.Join(w.tolerations, ", ") + "]",
	}, w.podSpec...)
	if w.affinity != nil {
		podSpec = append(podSpec, "affinity: {"+strings.Join(w.affinity, ", ")+"}")
	}
	spec := append([]string{
		"selector: " + w.selector(),
		fmt.Sprintf("template: {metadata: {labels: {app: %s, lab/cluster: %s}}, spec: {%s}}", w.name, c.name, strings.Join(podSpec, ", ")),
	}, w.spec...)
	if w.kind != "DaemonSet" {
		spec = append(spec, fmt.Sprint("replicas: ", w.replicas))
	}
	manifest := c.object("apps/v1", w.kind, w.namespace, w.name, "spec: {"+strings.Join(spec, ", ")+"}")
	if w.need == 0 {
		manifest = strings.Replace(manifest, "metadata: {", `metadata: {annotations: {outlast/critical: "false"}, `, 1)
	}
	return manifest
}
