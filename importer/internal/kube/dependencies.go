package kube

import (
	"cmp"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/outlast/outlast/importer/internal/cluster"
)

var (
	hiddenDependencies = cluster.Caveat{ID: "hidden-dependencies", Blocks: cluster.IfOthersMayFail,
		Text: "dependencies that are named only in Secrets, or in ConfigMaps that are not in the files, are not seen (outlast/requires states them)"}
	serviceSelectsNothing = cluster.Caveat{ID: "service-without-pods", Blocks: cluster.IfNeeded,
		Text: "these call a Service that selects no pod in the files"}
	roleStays = cluster.Caveat{ID: "role-label",
		Text: "these call a Service that selects some of a workload's pods by a label, which is taken to stay with those pods"}
)

// dependencies finds what workloads call.
type dependencies struct {
	*converter
	backends map[*corev1.Service]*backends
	byIP     map[string]*corev1.Service
	dns      *corev1.Service
	scanned  map[settingIn][]reference
	// whole and single remember the service that a workload, or one pod of it, gives.
	whole  map[*cluster.Workload]*cluster.Service
	single map[cluster.Member]*cluster.Service
	// calledRemotely holds the workloads that are called through a Service that reaches every node.
	calledRemotely map[*cluster.Workload]bool
	localCalls     []localCall
	// ignored has the labels of the pods that are marked outlast/ignore, by namespace.
	ignored map[string][]labels.Set
}

type settingIn struct {
	setting
	namespace string
}

// backends are the pods behind a Service, or behind one of its names.
type backends struct {
	name string
	// groups has the pods, workload by workload.
	groups     [][]cluster.Member
	byHostname map[string][]cluster.Member
	// byRole is set if a label that may move from pod to pod selects them.
	byRole bool
	// ignored is set if the Service is for a workload that is marked outlast/ignore.
	ignored bool
	service *cluster.Service
}

// addDependencies makes a workload require what is behind each Service that its configuration names.
func (c *converter) addDependencies() {
	d := &dependencies{
		converter: c, backends: map[*corev1.Service]*backends{}, byIP: map[string]*corev1.Service{}, scanned: map[settingIn][]reference{},
		whole: map[*cluster.Workload]*cluster.Service{}, single: map[cluster.Member]*cluster.Service{}, calledRemotely: map[*cluster.Workload]bool{},
	}
	for _, service := range c.services.all {
		for _, ip := range append(slices.Clip(service.Spec.ClusterIPs), service.Spec.ClusterIP) {
			d.byIP[ip] = service
		}
		if groups := d.backendsOf(service).groups; len(groups) > 0 && d.dns == nil && isClusterDNS(service) {
			d.dns = service
		}
	}
	for _, o := range c.owners {
		if o.Overrides.Requires == nil {
			d.addCallsOf(o)
		}
	}
	d.keepCallsLocal()
	if len(c.services.all) == 0 && len(c.owners) > 1 {
		c.notes.Add(cluster.Skipped, "dependencies, because the files have no Service")
	}
}

func (d *dependencies) backendsOf(service *corev1.Service) *backends {
	if b := d.backends[service]; b != nil {
		return b
	}
	namespace, selector := namespaceOf(service), service.Spec.Selector
	b := &backends{name: cluster.Qualified(namespace, service.Name), byHostname: map[string][]cluster.Member{}}
	d.backends[service] = b
	if len(selector) == 0 || service.Spec.ExternalName != "" {
		return b
	}
	b.byRole = selector[appsv1.StatefulSetPodNameLabel] == "" && selector[appsv1.PodIndexLabel] == ""
	var previous *owner
	for _, pod := range d.selectPods(namespace, labels.SelectorFromValidatedSet(selector)) {
		o := pod.owner
		o.Incidental, o.BehindService = false, true
		if pod.member == templateMember {
			if o == previous {
				b.groups = b.groups[:len(b.groups)-1]
			}
			b.groups = append(b.groups, cluster.Members(o.Workload)) // every new pod is selected
			continue
		}
		if o != previous {
			b.groups, previous = append(b.groups, nil), o
		}
		m, object := cluster.Member{Workload: o.Workload, Index: pod.member}, o.members[pod.member]
		b.groups[len(b.groups)-1] = append(b.groups[len(b.groups)-1], m)
		if hostname := cmp.Or(object.Spec.Hostname, object.Name); hostname != "" && (o.Kind == statefulSet || object.Spec.Subdomain == service.Name) {
			b.byHostname[hostname] = append(b.byHostname[hostname], m)
		}
	}
	b.ignored = len(b.groups) == 0 && d.selectsIgnored(service)
	return b
}

func (d *dependencies) selectsIgnored(service *corev1.Service) bool {
	if d.ignored == nil {
		d.ignored = map[string][]labels.Set{}
		add := func(namespace string, podLabels map[string]string, annotations ...map[string]string) {
			var overrides cluster.Overrides
			for _, a := range annotations {
				_ = overrides.Read(a) // groupByOwner has reported those that count
			}
			if overrides.Ignore {
				d.ignored[namespace] = append(d.ignored[namespace], podLabels)
			}
		}
		for _, ctl := range d.controllers.all {
			add(namespaceOf(ctl), ctl.template.Labels, ctl.template.Annotations, ctl.Annotations)
		}
		for _, pod := range d.pods.all {
			add(namespaceOf(pod), pod.Labels, pod.Annotations)
		}
	}
	selector := labels.SelectorFromValidatedSet(service.Spec.Selector)
	return slices.ContainsFunc(d.ignored[namespaceOf(service)], func(set labels.Set) bool { return selector.Matches(set) })
}

func (d *dependencies) addCallsOf(o *owner) {
	conf := d.configurationOf(o)
	if conf.hidden && !o.Resident {
		d.notes.Caveat(hiddenDependencies, o.Workload)
	}
	for _, server := range d.storage.servers[o] {
		// The node mounts the share, so no name is looked up by the pod.
		for _, r := range d.references(setting{name: "server", text: server}, o.Namespace) {
			d.call(o, r, setting{place: "an NFS volume"}, false)
		}
	}
	references := make([][]reference, len(conf.settings))
	for i, s := range conf.settings {
		references[i] = d.references(s, o.Namespace)
	}
	seeds := d.seedLists(slices.Concat(references...))
	// What is needed all the time comes first, as it need not be asked for at a start as well.
	for _, atStart := range []bool{false, true} {
		byName := false
		for i, s := range conf.settings {
			if s.atStart != atStart {
				continue
			}
			for _, r := range references[i] {
				byName = byName || r.byName
				d.call(o, r, s, seeds[seedList{r.list, d.workloadBehind(r)}])
			}
		}
		if byName && d.dns != nil && slices.ContainsFunc(o.podsAndTemplate(), d.asksClusterDNS) {
			d.call(o, reference{service: d.dns}, setting{atStart: atStart}, false)
		}
	}
}

// A seedList is a list that names several pods of one workload, of which any will do.
type seedList struct {
	list     string
	workload *cluster.Workload
}

func (d *dependencies) seedLists(references []reference) map[seedList]bool {
	if len(references) < 2 {
		return nil
	}
	first, lists := map[seedList]cluster.Member{}, map[seedList]bool{}
	for _, r := range references {
		if w := d.workloadBehind(r); w != nil {
			k, m := seedList{r.list, w}, d.behind(r).groups[0][0]
			first[k] = cmp.Or(first[k], m)
			lists[k] = lists[k] || first[k] != m
		}
	}
	return lists
}

// behind returns the pods that a reference to a Service leads to.
func (d *dependencies) behind(r reference) *backends {
	b := d.backendsOf(r.service)
	if members := b.byHostname[r.pod]; len(members) > 0 && members[0].Workload == members[len(members)-1].Workload {
		return &backends{name: r.pod + "." + r.service.Name, groups: [][]cluster.Member{members}}
	}
	return b
}

// workloadBehind returns the workload that a reference leads to, if that is just one.
func (d *dependencies) workloadBehind(r reference) *cluster.Workload {
	if r.service == nil || len(d.behind(r).groups) != 1 {
		return nil
	}
	return d.behind(r).groups[0][0].Workload
}

// call records that a workload needs what is behind a reference.
func (d *dependencies) call(o *owner, r reference, s setting, seed bool) {
	if r.service == nil || len(d.behind(r).groups) == 0 {
		d.callAbsent(o, r.service, s)
		return
	}
	b := d.behind(r)
	if slices.ContainsFunc(b.groups, func(group []cluster.Member) bool { return group[0].Workload == o.Workload }) {
		return // its own name, or a peer's
	}
	if policy := r.service.Spec.InternalTrafficPolicy; policy != nil && *policy == corev1.ServiceInternalTrafficPolicyLocal && !isHeadless(r.service) {
		d.localCalls = append(d.localCalls, localCall{o, b, s.atStart})
	} else {
		for _, group := range b.groups {
			d.calledRemotely[group[0].Workload] = true
		}
	}
	w := d.workloadBehind(r)
	if w != nil && (seed || b.isWhole(b.groups[0])) {
		d.needWorkload(o, w, s.atStart)
		return
	}
	if w != nil && b.byRole {
		d.notes.Caveat(roleStays, o.Workload)
	}
	needService(o, d.anyOf(b), s.atStart)
	if w != nil && worksByQuorum(w) {
		d.needWorkload(o, w, s.atStart) // a member is of no use without its quorum
	}
}

func (d *dependencies) callAbsent(o *owner, service *corev1.Service, s setting) {
	switch {
	case service != nil && len(service.Spec.Selector) > 0 && !d.backendsOf(service).ignored:
		d.notes.Caveat(serviceSelectsNothing, o.Workload)
		return
	case service != nil && len(service.Spec.Selector) == 0:
		// Patroni and the like write the endpoints of the Service of their name themselves.
		for _, other := range d.inNamespace[namespaceOf(service)] {
			if other.Name == service.Name && other != o && worksByQuorum(other.Workload) {
				d.needWorkload(o, other.Workload, s.atStart)
				return
			}
		}
	}
	if !o.Resident {
		o.NoteAbsent(s.place, d.notes)
	}
}

func worksByQuorum(w *cluster.Workload) bool { return w.Quorum != "" || w.Through != nil || w.Need > 1 }

// isWhole reports whether a group stands for all of its workload. A role does where the members elect who has it.
func (b *backends) isWhole(group []cluster.Member) bool {
	return len(group) == len(group[0].Workload.Replicas) || b.byRole && worksByQuorum(group[0].Workload)
}

func (d *dependencies) needWorkload(o *owner, w *cluster.Workload, atStart bool) {
	if !atStart {
		o.Require(w)
	} else if !slices.Contains(o.Requires, w) {
		needService(o, d.serviceOf(w), true)
	}
}

func needService(o *owner, service *cluster.Service, atStart bool) {
	switch {
	case slices.Contains(o.Uses, service):
	case !atStart:
		o.Uses = append(o.Uses, service)
	case !slices.Contains(o.StartRequires, service):
		o.StartRequires = append(o.StartRequires, service)
	}
}

// serviceOf returns the service that is usable while a workload works.
func (d *dependencies) serviceOf(w *cluster.Workload) *cluster.Service {
	if d.whole[w] == nil {
		d.whole[w] = cmp.Or(w.Through, &cluster.Service{Name: w.String(), Members: cluster.Members(w), AtLeast: max(w.Need, w.Overrides.AtLeast, 1)})
	}
	return d.whole[w]
}

// anyOf returns the service that any of the backends gives.
func (d *dependencies) anyOf(b *backends) *cluster.Service {
	if len(b.groups) == 1 && len(b.groups[0]) == 1 {
		m := b.groups[0][0]
		d.single[m] = cmp.Or(d.single[m], m.Workload.Pod(m.Index))
		return d.single[m]
	}
	if b.service != nil {
		return b.service
	}
	b.service = &cluster.Service{Name: b.name, AtLeast: 1}
	for _, group := range b.groups {
		if w := group[0].Workload; !worksByQuorum(w) || len(b.groups) == 1 {
			b.service.Members = append(b.service.Members, group...)
		} else if part := d.serviceOf(w); !slices.Contains(b.service.Parts, part) {
			b.service.Parts = append(b.service.Parts, part)
		}
	}
	return b.service
}
