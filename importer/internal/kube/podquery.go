package kube

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/outlast/outlast/importer/internal/cluster"
)

var namespaceLabelsUnknown = cluster.Caveat{
	ID: "namespace-labels",
	Text: "a rule picks namespaces by label and the files lack some Namespace objects, " +
		"so anti-affinity is taken to cover those and affinity not",
}

// revisionLabels has the label by which each kind of controller tells the pods of one template from all others.
var revisionLabels = map[string]string{
	deployment: appsv1.DefaultDeploymentUniqueLabelKey, "Rollout": "rollouts-pod-template-hash",
	statefulSet: appsv1.ControllerRevisionHashLabelKey, daemonSet: appsv1.ControllerRevisionHashLabelKey,
}

// A podQuery is the pods that an affinity term or a spread constraint counts. Alike ones are the very same.
type podQuery struct {
	namespaces *namespaceSet
	selector   labels.Selector
	// A revision label picks one owner's pods, or all but these. A template lacks its value, and a rollout changes it.
	only, except *owner
	members      []cluster.Member
}

type namespaceSet struct {
	names   []string // in order
	guessed bool
}

type queries struct {
	byText     map[queryText]*podQuery
	namespaces map[string]*namespaceSet
	// fixed has the terms that mean the same for all pods of an owner.
	fixed map[ownedSelector]*podQuery
}

type queryText struct {
	namespaces   *namespaceSet
	selector     string
	only, except *owner
}

type ownedSelector struct {
	owner      *owner
	selector   *metav1.LabelSelector
	namespaces *namespaceSet
	keys       string
}

func newQueries() queries {
	return queries{map[queryText]*podQuery{}, map[string]*namespaceSet{}, map[ownedSelector]*podQuery{}}
}

// rulesOfMember returns the rules of an owner's template, with any others that a pod has, as from a webhook.
func rulesOfMember[Rule any](t *topology, o *owner, member int, rulesIn func(*corev1.PodSpec) []Rule) []Rule {
	next, own := rulesIn(&o.placedAs(member).Spec), rulesIn(&o.members[member].Spec)
	if len(own) == 0 || len(next) > 0 && &own[0] == &next[0] || t.rolledOut[o.controller] != nil || reflect.DeepEqual(own, next) {
		return next
	}
	return slices.Concat(next, own)
}

// query returns what a term of a pod selects. The pod's owner may be unknown.
// A namespace whose labels are unknown is selected if unlabelled says so.
func (t *topology) query(o *owner, pod *corev1.Pod, term corev1.PodAffinityTerm, unlabelled bool) (*podQuery, error) {
	namespace, revision := namespaceOf(pod), ""
	if o != nil {
		namespace, revision = o.Namespace, revisionLabels[o.Kind]
	}
	namespaces, err := t.namespacesOf(namespace, term, unlabelled)
	if err != nil {
		return nil, err
	}
	if namespaces.guessed && o != nil {
		t.notes.Caveat(namespaceLabelsUnknown, o.Workload)
	}
	keys := slices.Concat(term.MatchLabelKeys, []string{revision}, term.MismatchLabelKeys)
	id := ownedSelector{o, term.LabelSelector, namespaces, strings.Join(keys, " ")}
	if known := t.queries.fixed[id]; known != nil {
		return known, nil
	}
	q := &podQuery{namespaces: namespaces}
	if revision != "" && slices.Contains(term.MatchLabelKeys, revision) {
		q.only = o
	} else if revision != "" && slices.Contains(term.MismatchLabelKeys, revision) {
		q.except = o
	} else {
		revision = ""
	}
	if q.selector, err = metav1.LabelSelectorAsSelector(withLabelKeys(term, pod.Labels, revision)); err != nil {
		return nil, err
	}
	q = t.intern(q)
	if len(slices.Compact(keys)) == 1 {
		t.queries.fixed[id] = q
	}
	return q, nil
}

// withLabelKeys adds the pod's own values for a term's label keys to its selector, as the API server does.
// It leaves out one key, also where the API server has added it.
func withLabelKeys(term corev1.PodAffinityTerm, own map[string]string, without string) *metav1.LabelSelector {
	if term.LabelSelector == nil {
		return nil
	}
	selector := &metav1.LabelSelector{MatchLabels: term.LabelSelector.MatchLabels, MatchExpressions: slices.Clone(term.LabelSelector.MatchExpressions)}
	add := func(keys []string, operator metav1.LabelSelectorOperator) {
		for _, k := range keys {
			if value, ok := own[k]; ok {
				selector.MatchExpressions = append(selector.MatchExpressions,
					metav1.LabelSelectorRequirement{Key: k, Operator: operator, Values: []string{value}})
			}
		}
	}
	add(term.MatchLabelKeys, metav1.LabelSelectorOpIn)
	add(term.MismatchLabelKeys, metav1.LabelSelectorOpNotIn)
	selector.MatchExpressions = slices.DeleteFunc(selector.MatchExpressions, func(r metav1.LabelSelectorRequirement) bool {
		return without != "" && r.Key == without
	})
	return selector
}

// intern returns the query that is like q, and finds its members if it is new.
func (t *topology) intern(q *podQuery) *podQuery {
	requirements, selectable := q.selector.Requirements()
	words := []string{fmt.Sprint(selectable)}
	for _, r := range requirements {
		words = append(words, r.String())
	}
	slices.Sort(words)
	text := queryText{q.namespaces, strings.Join(slices.Compact(words), ","), q.only, q.except}
	if known := t.queries.byText[text]; known != nil {
		return known
	}
	t.queries.byText[text] = q
	if q.only != nil {
		for i, pod := range q.only.members {
			if q.inNamespace(q.only.Namespace) && q.selector.Matches(labels.Set(pod.Labels)) {
				q.members = append(q.members, cluster.Member{Workload: q.only.Workload, Index: i})
			}
		}
		return q
	}
	for _, namespace := range q.namespaces.names {
		q.members = append(q.members, t.selectMembers(namespace, q.selector)...)
	}
	q.members = slices.DeleteFunc(q.members, func(m cluster.Member) bool { return q.except != nil && m.Workload == q.except.Workload })
	return q
}

func (q *podQuery) inNamespace(name string) bool {
	_, found := slices.BinarySearch(q.namespaces.names, name)
	return found
}

// matches is for a pod that need not be a member of any owner.
func (q *podQuery) matches(pod *corev1.Pod) bool {
	of := func(o *owner) bool { return namespaceOf(pod) == o.Namespace && strings.HasPrefix(pod.Name, o.Name+"-") }
	return q.inNamespace(namespaceOf(pod)) && q.selector.Matches(labels.Set(pod.Labels)) &&
		(q.only == nil || of(q.only)) && (q.except == nil || !of(q.except))
}

func (t *topology) namespacesOf(own string, term corev1.PodAffinityTerm, unlabelled bool) (*namespaceSet, error) {
	id, listed := own, []string{own}
	if len(term.Namespaces) > 0 || term.NamespaceSelector != nil {
		id, listed = fmt.Sprint(term.Namespaces, term.NamespaceSelector, unlabelled), term.Namespaces
	}
	if known := t.queries.namespaces[id]; known != nil {
		return known, nil
	}
	set := &namespaceSet{names: slices.Clone(listed)}
	if term.NamespaceSelector != nil {
		selector, err := metav1.LabelSelectorAsSelector(term.NamespaceSelector)
		if err != nil {
			return nil, err
		}
		for name := range t.inNamespace {
			selected, known := t.selectsNamespace(selector, name)
			if set.guessed = set.guessed || !known; selected && (known || unlabelled) {
				set.names = append(set.names, name)
			}
		}
	}
	slices.Sort(set.names)
	set.names, t.queries.namespaces[id] = slices.Compact(set.names), set
	return set, nil
}

// selectsNamespace goes by a namespace's labels, or without its object by its name alone.
func (c *converter) selectsNamespace(selector labels.Selector, name string) (selected, known bool) {
	all, object := labels.Set{}, c.namespaces.get(key{name: name})
	if object != nil {
		maps.Copy(all, object.Labels)
	}
	all[corev1.LabelMetadataName], known = name, true
	requirements, _ := selector.Requirements()
	for _, r := range requirements {
		if object == nil && r.Key() != corev1.LabelMetadataName {
			known = false
		} else if !r.Matches(all) {
			return false, true
		}
	}
	return true, known
}

// A ruleBook lists distinct rules in the order in which they come, each with the replicas that carry it.
type ruleBook[Rule comparable] struct {
	rules    []Rule
	carriers map[Rule][]cluster.Member
	owners   map[Rule]*owner // the first
}

func (b *ruleBook[Rule]) add(rule Rule, o *owner, member int) {
	if b.carriers == nil {
		b.carriers, b.owners = map[Rule][]cluster.Member{}, map[Rule]*owner{}
	}
	m, carriers := cluster.Member{Workload: o.Workload, Index: member}, b.carriers[rule]
	if len(carriers) == 0 {
		b.rules, b.owners[rule] = append(b.rules, rule), o
	} else if carriers[len(carriers)-1] == m {
		return
	}
	b.carriers[rule] = append(carriers, m)
}
