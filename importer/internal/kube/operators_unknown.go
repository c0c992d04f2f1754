package kube

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/source"
	"github.com/outlast/outlast/internal/yamlfile"
)

var (
	unknownKind = cluster.Caveat{ID: "unknown-kind", Blocks: cluster.Always,
		Text: "these look as if they make pods, which are not in the files and so not in the model " +
			"(import a dump that has the pods, or mark these outlast/ignore)"}
	jobsToCome = cluster.Caveat{ID: "jobs", Blocks: cluster.Never,
		Text: "no room is kept for the pods that these jobs have yet to start"}
)

// A podMaker is an object that seems to make pods in a way that is not known.
type podMaker struct {
	key
	// release is set if it installs other manifests, and synced if it says that it has.
	release, synced bool
}

// Kinds that hold a pod template without running it, or only for a while.
var (
	templateKinds = strings.Fields(`customresourcedefinition podtemplate controllerrevision policy clusterpolicy workflowtemplate
		clusterworkflowtemplate analysistemplate clusteranalysistemplate task clustertask pipeline servingruntime
		clusterservingruntime instrumentation template`)
	jobKinds     = strings.Fields("job cronjob scaledjob workflow cronworkflow taskrun pipelinerun analysisrun")
	releaseKinds = strings.Fields(`helmrelease.helm.toolkit.fluxcd.io helmrelease.helm.fluxcd.io helmchart.helm.cattle.io
		application.argoproj.io applicationset.argoproj.io`)
)

// skip leaves out an object of a kind that is not read, and remembers it if it may make pods.
func (o *Objects) skip(doc source.Document, kind, group string) {
	metadata, status := doc.Get("metadata"), doc.Get("status")
	k := key{kind, metadata.Get("namespace").Text(), metadata.Get("name").Text()}
	for _, ref := range metadata.Get("ownerReferences").Items() {
		o.custom.ownersOf[k] = append(o.custom.ownersOf[k], key{ref.Get("kind").Text(), k.namespace, ref.Get("name").Text()})
	}
	lower, ignored := strings.ToLower(kind), isIgnored(metadata.Get("annotations").Entry("outlast/ignore").Text())
	switch {
	case slices.Contains(jobKinds, lower):
		if !ignored && !status.Has("completionTime") && !status.Has("finishedAt") && !status.Has("failed") {
			o.custom.jobsWaiting = append(o.custom.jobsWaiting, k)
		}
		return
	case ignored || slices.Contains(templateKinds, lower):
	case slices.Contains(releaseKinds, lower+"."+group):
		synced := status.Get("sync").Get("status").Text() == "Synced" || slices.ContainsFunc(status.Get("conditions").Items(),
			func(c source.Value) bool { return c.Get("type").Text() == "Ready" && c.Get("status").Text() == "True" })
		o.custom.podMakers = append(o.custom.podMakers, podMaker{k, true, synced})
	case group == "serving.knative.dev" && lower == "service" || makesPods(doc.Get("spec"), 0):
		o.custom.podMakers = append(o.custom.podMakers, podMaker{key: k})
	}
	o.notes.Add(cluster.Skipped, "objects of other kinds", strings.TrimSuffix(kind+"."+group, "."))
}

func isIgnored(annotation string) bool {
	ignored, _ := yamlfile.Bool(annotation) // anything else leaves the caveat standing
	return ignored
}

// makesPods reports whether there are containers anywhere in a spec, or a number of replicas with what they run or keep.
func makesPods(v source.Value, depth int) bool {
	const maxDepth = 12
	for _, item := range v.Items() {
		if !item.IsMap() || depth > maxDepth {
			continue
		}
		counted := slices.ContainsFunc([]string{"replicas", "replicaCount", "instances", "size", "count", "members", "nodes", "servers"},
			func(key string) bool {
				n, err := strconv.Atoi(item.Get(key).Text())
				return err == nil && 0 < n && n <= cluster.MaxReplicas // a larger size is in bytes
			})
		if counted && slices.ContainsFunc([]string{"image", "imageName", "resources", "storage", "persistence", "volume",
			"volumeClaimTemplate", "volumeClaimTemplates", "dataVolumeClaimSpec", "podTemplate"}, item.Has) ||
			slices.ContainsFunc(item.Get("containers").Items(), func(c source.Value) bool { return c.Has("image") || c.Has("resources") }) ||
			item.Has("nodeSets") {
			return true
		}
		entries, _ := item.Entries() // a mapping that cannot be read shows no pods
		if slices.ContainsFunc(entries, func(entry source.Value) bool { return makesPods(entry, depth+1) }) {
			return true
		}
	}
	return false
}

func (c *converter) addPodMaker(kind string, object metav1.Object) {
	if isIgnored(object.GetAnnotations()["outlast/ignore"]) {
		return
	}
	c.custom.podMakers = append(c.custom.podMakers, podMaker{key: key{kind, namespaceOf(object), object.GetName()}})
}

// releaseMarks are the labels and annotations that name the release to which an object belongs.
var releaseMarks = []string{"helm.toolkit.fluxcd.io/name", "meta.helm.sh/release-name", "app.kubernetes.io/instance",
	"argocd.argoproj.io/instance", "argocd.argoproj.io/tracking-id", "release"}

// noteUnmade raises a caveat for the objects whose pods the files do not show.
func (c *converter) noteUnmade() {
	if len(c.custom.podMakers)+len(c.custom.jobsWaiting) == 0 {
		return
	}
	made, released := map[key]bool{}, map[string]bool{}
	var mark func(k key)
	mark = func(k key) {
		if !made[k] {
			made[k] = true
			for _, parent := range c.custom.ownersOf[k] {
				mark(parent)
			}
		}
	}
	markOwners := func(object metav1.Object) {
		for _, ref := range object.GetOwnerReferences() {
			mark(key{ref.Kind, namespaceOf(object), ref.Name})
			mark(key{ref.Kind, "", ref.Name}) // an owner may be of no namespace
		}
		for _, name := range releaseMarks {
			release, _, _ := strings.Cut(cmp.Or(object.GetLabels()[name], object.GetAnnotations()[name]), ":")
			released[release] = true
		}
	}
	for _, pod := range c.pods.all {
		markOwners(pod)
	}
	for _, ctl := range c.controllers.all {
		markOwners(ctl)
	}
	for _, set := range c.custom.podSets.all {
		markOwners(set)
	}
	for _, maker := range c.custom.podMakers {
		if maker.release && (released[maker.name] || maker.synced && len(c.pods.all) > 0) {
			mark(maker.key)
		}
	}
	for _, maker := range c.custom.podMakers {
		if !made[maker.key] {
			c.notes.CaveatAbout(unknownKind, maker.String())
		}
	}
	for _, job := range c.custom.jobsWaiting {
		if !made[job] || strings.HasPrefix(job.kind, "Cron") {
			c.notes.CaveatAbout(jobsToCome, job.String())
		}
	}
}

// String names an object for people.
func (k key) String() string {
	return k.kind + " " + cluster.Qualified(k.namespace, k.name)
}
