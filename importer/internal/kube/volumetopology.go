package kube

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"

	"github.com/outlast/outlast/importer/internal/cluster"
)

// A volumeTopology finds the nodes that volumes reach. It works once for each distinct rule, and shares the sets.
type volumeTopology struct {
	byTerms map[string]cluster.NodeSet
	// byLabel indexes the nodes by a label's key and then its value.
	byLabel       map[string]map[string]cluster.NodeSet
	intersections map[[2]cluster.NodeSetID]cluster.NodeSet
	// madeUpZones gives each real zone that the files name a made-up one.
	madeUpZones map[string]string
}

func (t *volumeTopology) intersect(a, b cluster.NodeSet) cluster.NodeSet {
	pair := [2]cluster.NodeSetID{a.ID(), b.ID()}
	both, ok := t.intersections[pair]
	if !ok {
		if len(b) < len(a) {
			a, b = b, a
		}
		both = a.Filter(b.Has)
		t.intersections[pair] = both
	}
	return both
}

func oneOf(label string, values ...string) corev1.NodeSelectorRequirement {
	return corev1.NodeSelectorRequirement{Key: label, Operator: corev1.NodeSelectorOpIn, Values: values}
}

// topologyOf returns a volume's node affinity, or what its zone or region label amounts to.
func topologyOf(pv *corev1.PersistentVolume) []corev1.NodeSelectorTerm {
	if affinity := pv.Spec.NodeAffinity; affinity != nil && affinity.Required != nil {
		return affinity.Required.NodeSelectorTerms
	}
	for _, names := range [][2]string{
		{corev1.LabelTopologyZone, corev1.LabelFailureDomainBetaZone}, {corev1.LabelTopologyRegion, corev1.LabelFailureDomainBetaRegion},
	} {
		if value := cmp.Or(pv.Labels[names[0]], pv.Labels[names[1]]); value != "" {
			return []corev1.NodeSelectorTerm{{MatchExpressions: []corev1.NodeSelectorRequirement{oneOf(names[0], strings.Split(value, "__")...)}}}
		}
	}
	return nil
}

// lastWord returns "zone" for topology.kubernetes.io/zone, and for the labels that drivers have in its place.
func lastWord(label string) string {
	return strings.ToLower(label[strings.LastIndexAny(label, "/.")+1:])
}

func reachOfTerms(terms []corev1.NodeSelectorTerm) reach {
	where := unknownReach
	if len(terms) != 1 {
		return where
	}
	for _, rule := range slices.Concat(terms[0].MatchExpressions, terms[0].MatchFields) {
		switch word := lastWord(rule.Key); {
		case len(rule.Values) != 1 || rule.Operator != corev1.NodeSelectorOpIn:
		case slices.Contains([]string{"hostname", "node", "nodename", "nodeid", "name"}, word):
			return oneNode
		case word == cluster.Zone:
			where = zonal
		}
	}
	return where
}

// allowedBy returns the nodes for which a class provisions volumes.
func (s *storage) allowedBy(class *storagev1.StorageClass) cluster.NodeSet {
	var terms []corev1.NodeSelectorTerm
	for _, allowed := range class.AllowedTopologies {
		var term corev1.NodeSelectorTerm
		for _, rule := range allowed.MatchLabelExpressions {
			term.MatchExpressions = append(term.MatchExpressions, oneOf(rule.Key, rule.Values...))
		}
		terms = append(terms, term)
	}
	if zones := cmp.Or(class.Parameters["zones"], class.Parameters["zone"]); zones != "" && len(terms) == 0 && migratedProvisioners[class.Provisioner] != "" {
		rule := oneOf(corev1.LabelTopologyZone, strings.Split(strings.ReplaceAll(zones, " ", ""), ",")...)
		terms = []corev1.NodeSelectorTerm{{MatchExpressions: []corev1.NodeSelectorRequirement{rule}}}
	}
	if len(terms) == 0 {
		return s.AllNodes()
	}
	nodes, _, _ := s.matching(terms) // a class that is not valid provisions for no node
	return nodes
}

// matching returns the nodes that meet one of the terms. Where these say nothing about made-up nodes, it returns all, and known is false.
func (s *storage) matching(terms []corev1.NodeSelectorTerm) (nodes cluster.NodeSet, known bool, err error) {
	text := fmt.Sprint(terms)
	nodes, ok := s.byTerms[text]
	if !ok {
		selector, err := nodeaffinity.NewNodeSelector(&corev1.NodeSelector{NodeSelectorTerms: terms})
		if err != nil {
			return nil, false, err
		}
		nodes = s.candidates(terms).Filter(func(n int) bool { return selector.Match(s.nodes[n]) })
		if len(nodes) == 0 {
			nodes = s.inZonesOf(terms)
		}
		s.byTerms[text] = nodes
	}
	if len(nodes) == 0 && s.MadeUp {
		return s.AllNodes(), false, nil
	}
	return nodes, true, nil
}

// candidates spares a volume that names its node a look at all the others.
func (s *storage) candidates(terms []corev1.NodeSelectorTerm) cluster.NodeSet {
	if len(terms) == 1 {
		for _, rule := range terms[0].MatchExpressions {
			if rule.Operator == corev1.NodeSelectorOpIn && len(rule.Values) == 1 {
				return s.labelled(rule.Key)[rule.Values[0]]
			}
		}
	}
	return s.AllNodes()
}

func (s *storage) labelled(label string) map[string]cluster.NodeSet {
	if s.byLabel[label] == nil {
		s.byLabel[label] = map[string]cluster.NodeSet{}
		for n, node := range s.nodes {
			if value, ok := node.Labels[label]; ok {
				s.byLabel[label][value] = append(s.byLabel[label][value], n)
			}
		}
	}
	return s.byLabel[label]
}

// inZonesOf reads terms by their zones alone, for nodes that are made up or lack the zone label that the terms use.
func (s *storage) inZonesOf(terms []corev1.NodeSelectorTerm) cluster.NodeSet {
	var nodes cluster.NodeSet
	for _, term := range terms {
		for _, rule := range term.MatchExpressions {
			if lastWord(rule.Key) != cluster.Zone || rule.Operator != corev1.NodeSelectorOpIn || reachOfTerms(terms) == oneNode {
				continue
			}
			for _, zone := range rule.Values {
				if s.MadeUp || len(s.labelled(rule.Key)) == 0 {
					nodes = append(nodes, s.labelled(corev1.LabelTopologyZone)[s.modelZone(zone)]...)
				}
			}
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// modelZone returns what a zone of the files is called among the nodes.
func (s *storage) modelZone(zone string) string {
	if !s.MadeUp || s.Running { // a pod that runs shows the zone of its volume
		return zone
	}
	if _, ok := s.madeUpZones[zone]; !ok {
		s.madeUpZones[zone] = s.zoneOf(len(s.madeUpZones) % len(s.Nodes))
	}
	return s.madeUpZones[zone]
}

func (s *storage) zoneOf(node int) string { return s.Nodes[node].Domains[cluster.Zone] }
