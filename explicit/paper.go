package explicit

// The paper's "irrelevant" configurations, which census counts without, and PrunePaper skips.

import (
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// pruned reports whether a menu leaves a deployment out for the paper's reasons.
func (g *game) pruned(key menuKey, d packed) bool {
	if key.purpose == toCount {
		return !g.relevant(key.software, d)
	}
	return g.PrunePaper && (!g.relevant(key.software, d) || !key.reconfigures && !g.initial(d))
}

// relevant reports whether a placement of the paper's allCfg may deploy component s so.
func (g *game) relevant(s int, d packed) bool {
	sw, replicas := &g.sys.Software[s], d.members.count()
	if sw.RemoteUse && d.instances.count()+min(1, replicas) > 1 {
		return false
	}
	if fn := &g.sys.Functionalities[sw.Functionality]; !fn.Critical || len(fn.Providers) > 1 || sw.Startable(false) {
		return true
	}
	if replicas == 0 {
		return false
	}
	if p := &g.sys.Protocols[d.protocol]; p.ProgressQuorum == models.Majority || p.ReconfigQuorum == models.Majority {
		return 3 <= replicas && replicas <= 2*g.atOnce+1
	}
	return replicas <= g.atOnce+1
}

// initial reports whether the paper's initCfg keeps a deployment: of members that are all alike, the first is primary.
func (g *game) initial(d packed) bool {
	if !d.passive() || int(d.primary) == d.members.first() {
		return true
	}
	for c := range d.members.all() {
		if !alike(g.sys, c, int(d.primary)) {
			return true
		}
	}
	return false
}

// alike reports whether two computers have the same attributes.
func alike(sys *rules.System, a, b int) bool {
	ha, hb, ca, cb := &sys.Hardware[a], &sys.Hardware[b], &sys.Computers[a], &sys.Computers[b]
	for _, resources := range []map[string]int64{ca.Resources, cb.Resources} {
		for name := range resources {
			if ca.Resources[name] != cb.Resources[name] {
				return false
			}
		}
	}
	return ha.Type == hb.Type && slices.Equal(ha.Power, hb.Power) && slices.Equal(ha.Needs, hb.Needs) &&
		ca.OS == cb.OS && ca.Arch == cb.Arch && ca.Cores == cb.Cores && ca.RAM == cb.RAM &&
		sameNames(ca.Network, cb.Network) && sameNames(ca.Devices, cb.Devices)
}

func sameNames(a, b []string) bool {
	set := func(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
	return slices.Equal(set(a), set(b))
}

// computersAtOnce is the paper's f. The bounds on computers nest, so taking them greedily gives the most.
func computersAtOnce(sys *rules.System) int {
	left, n := sys.Allowance(nil, true), 0
	for c := range sys.Computers {
		if hw := &sys.Hardware[c]; left.Permits(hw) {
			left.Spend(hw, 1)
			n++
		}
	}
	return n
}
