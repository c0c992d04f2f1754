package cluster

import (
	"fmt"
	"math"
	"slices"

	"github.com/outlast/outlast/models"
)

// addSpreads writes the spread rules.
func (b *builder) addSpreads() {
	overs := map[string][]string{}
	for _, s := range b.Spreads {
		sets := suitedSets(s.Members)
		id := fmt.Sprint(s.Over.ID(), s.By, s.LiveOnly)
		for _, set := range sets {
			id += fmt.Sprint(set.ID())
		}
		if _, known := overs[id]; !known {
			overs[id] = b.over(s, sets)
		}
		if software := b.entriesOf(s.Members); len(software) > 0 {
			b.model.Spread = append(b.model.Spread, models.Spread{
				Software: software, By: b.domainTypes[s.By], Over: slices.Clone(overs[id]),
				MaxSkew: s.MaxSkew, MinDomains: s.MinDomains, LiveOnly: s.LiveOnly,
			})
		}
	}
}

// entriesOf names the members, by their entry where that is all of a workload.
func (b *builder) entriesOf(members []Member) (names []string) {
	for _, group := range byWorkload(members) {
		if w := group[0].Workload; len(group) == len(w.Replicas) && len(b.entries[w]) == 1 {
			names = append(names, b.entries[w][0].Name)
		} else {
			names = append(names, b.componentsOf(group...)...)
		}
	}
	return names
}

func suitedSets(members []Member) (sets []NodeSet) {
	seen := map[NodeSetID]bool{}
	for _, m := range members {
		if nodes := m.replica().Eligible; !seen[nodes.ID()] {
			sets, seen[nodes.ID()] = append(sets, nodes), true
		}
	}
	return sets
}

// over lists the computers that a rule counts, or returns nil if the default, those that suit a member, says the same.
func (b *builder) over(s Spread, sets []NodeSet) []string {
	suits := make([]bool, len(b.Nodes))
	for _, set := range sets {
		if len(set) == 0 { // the model has no empty runsOn
			set = b.AllNodes()
		}
		for _, n := range set {
			suits[n] = true
		}
	}
	suited := func(n int) bool { return suits[n] }
	d := b.divide(s.Over, s.By)
	same := len(s.Over.Filter(suited)) == len(b.AllNodes().Filter(suited))
	for _, nodes := range d.nodes {
		// A node that suits none matters only if it can be the last of its domain that counts.
		n := len(nodes.Filter(suited))
		same = same && n > 0 && (n == len(nodes) || !s.LiveOnly || n > b.options.Failures && !d.cutBy(b.options))
	}
	if same {
		return nil
	}
	names := make([]string, len(s.Over))
	for i, n := range s.Over {
		names[i] = b.computers[n]
	}
	return names
}

func (c *Cluster) spreadRule(s Spread) placementRule {
	return func(Member) func(int) bool {
		held, least := map[string]int{}, 0
		for _, m := range s.Members {
			if n := m.replica().Node; s.Over.Has(n) {
				held[c.domain(n, s.By)]++
			}
		}
		if domains := len(c.divide(s.Over, s.By).nodes); len(held) == domains && domains >= s.MinDomains {
			least = math.MaxInt32
			for _, n := range held {
				least = min(least, n)
			}
		}
		return func(node int) bool { return !s.Over.Has(node) || held[c.domain(node, s.By)]+1-least <= s.MaxSkew }
	}
}
