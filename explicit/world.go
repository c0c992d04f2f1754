package explicit

import (
	"slices"

	"github.com/outlast/outlast/rules"
)

// A world is what follows from a failed set, whatever the placement.
type world struct {
	sys    *rules.System
	failed rules.Set
	key    string
	isLive []bool // by hardware
	live   mask
	// equipped holds, by component, the compatible computers that have its devices.
	equipped []mask
	final    bool // no event can follow
}

func (g *game) world(failed rules.Set) *world {
	key := string(failed.AppendKey(nil))
	if w, ok := g.worlds.get(key); ok {
		return w
	}
	sys := g.sys
	w := &world{
		sys: sys, failed: failed, key: key, isLive: sys.Live(failed),
		equipped: make([]mask, len(sys.Software)), final: sys.Final(g.problem.Definition, failed),
	}
	w.live = marked(w.isLive[:len(sys.Computers)])
	for s := range sys.Software {
		w.equipped[s] = g.allowed[s]
		for _, t := range sys.Software[s].DeviceTypes {
			if device := &sys.DeviceTypes[t]; device.StandAlone.Count(w.isLive) == 0 {
				w.equipped[s] &= maskOf(device.BuiltInto)
			}
		}
	}
	g.keep(entryBytes + 150 + len(w.isLive) + 8*(len(failed)+len(w.equipped)))
	g.worlds.put(key, w)
	return w
}

// removeDead returns what is left of a placement.
func (w *world) removeDead(p []packed) []packed {
	p = slices.Clone(p)
	for s := range p {
		if w.sys.Software[s].Sleeps() {
			continue
		}
		p[s].instances &= w.live
		if p[s].members&w.live == 0 {
			p[s] = packed{instances: p[s].instances}
		}
	}
	return p
}
