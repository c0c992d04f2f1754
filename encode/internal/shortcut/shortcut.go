// Package shortcut settles easy questions without a solver.
//
// Its two halves are trusted differently. Propose guesses a placement, which the
// caller checks with package rules, so it may be wrong at no cost but time. The
// counting bounds (Fewest, Hopeless, Optimistic) are proofs: each must hold for
// every model, and says why it does.
package shortcut

import (
	"slices"

	"github.com/outlast/outlast/rules"
)

// Shortcuts holds what is worked out once for a system. It is safe for concurrent use.
type Shortcuts struct {
	sys *rules.System
	def rules.Definition

	// needed marks the functionalities that are available whenever the critical ones
	// are, and essential the components that then serve.
	needed, essential []bool
	// relevant marks the components that some way of providing the critical functionalities uses.
	relevant []bool
	// kin numbers the components so that those with the same homes share a number.
	kin   []int
	homes []rules.Set // by kin: computers that are allowed, and could hold one copy
	size  []float64   // by component: its largest share of an average computer
	// killers lists, by computer, the hardware that can crash and takes it down alone.
	killers []rules.Set
	// snug packs computers full, so that fewer of them differ and more events are alike.
	snug bool
	// someLocal says that some component is not remoteUse.
	someLocal bool
}

// New studies a system. snug is for systems whose policies grow with the number of computers in use.
func New(sys *rules.System, def rules.Definition, snug bool) *Shortcuts {
	k := &Shortcuts{sys: sys, def: def, snug: snug}
	k.someLocal = slices.ContainsFunc(sys.Software, func(sw rules.Software) bool { return !sw.RemoteUse })
	k.findNeeded()
	k.findRelevant()
	k.findHomes()
	k.measure()
	k.killers = make([]rules.Set, len(sys.Computers))
	for c := range k.killers {
		k.killers[c] = sys.HangsOn(c).With(c).Where(func(h int) bool { return len(sys.Hardware[h].Bounds) > 0 })
	}
	return k
}

// A Question asks for a state that survives Depth more events (any number if
// negative) and that, if From is not nil, a reconfiguration can reach.
type Question struct {
	Failed   rules.Set
	Depth    int
	From     rules.Placement
	Recovery bool
	// Sparing asks Propose to change nothing merely for tidiness.
	Sparing bool
}

func (k *Shortcuts) critical() []int {
	var critical []int
	for f := range k.sys.Functionalities {
		if k.sys.Functionalities[f].Critical {
			critical = append(critical, f)
		}
	}
	return critical
}

func (k *Shortcuts) findNeeded() {
	sys := k.sys
	k.needed, k.essential = make([]bool, len(sys.Functionalities)), make([]bool, len(sys.Software))
	for todo := k.critical(); len(todo) > 0; todo = todo[1:] {
		f := &sys.Functionalities[todo[0]]
		if k.needed[todo[0]] {
			continue
		}
		k.needed[todo[0]] = true
		// What is required by more providers than can be spared is needed too.
		spare, requiredBy := len(f.Providers)-f.AtLeast, map[int]int{}
		for _, s := range f.Providers {
			k.essential[s] = spare <= 0
			for _, g := range sys.Software[s].Required {
				if requiredBy[g]++; requiredBy[g] > spare {
					todo = append(todo, g)
				}
			}
		}
	}
}

func (k *Shortcuts) findRelevant() {
	k.relevant = make([]bool, len(k.sys.Software))
	seen := make([]bool, len(k.sys.Functionalities))
	for todo := k.critical(); len(todo) > 0; todo = todo[1:] {
		if seen[todo[0]] {
			continue
		}
		seen[todo[0]] = true
		for _, s := range k.sys.Functionalities[todo[0]].Providers {
			k.relevant[s], todo = true, append(todo, k.sys.Software[s].Required...)
		}
	}
}

func (k *Shortcuts) findHomes() {
	sys := k.sys
	k.kin = make([]int, len(sys.Software))
	empty := sys.Load(nil)
	type asked struct {
		allowed *bool
		demands [4]rules.Demand
	}
	byAsk, byHomes := map[asked]int{}, map[string]int{}
	for s := range sys.Software {
		sw := &sys.Software[s]
		var ask asked
		if len(sw.Allowed) > 0 {
			ask.allowed = &sw.Allowed[0]
		}
		whole := copy(ask.demands[:], sw.Demands) == len(sw.Demands)
		kin, ok := byAsk[ask]
		if !ok || !whole {
			var homes rules.Set
			for c, allowed := range sw.Allowed {
				if allowed && empty.Fits(s, c) {
					homes = append(homes, c)
				}
			}
			key := string(homes.AppendKey(nil))
			if kin, ok = byHomes[key]; !ok {
				kin, byHomes[key], k.homes = len(k.homes), len(k.homes), append(k.homes, homes)
			}
			if whole {
				byAsk[ask] = kin
			}
		}
		k.kin[s] = kin
	}
}

func (k *Shortcuts) measure() {
	sys := k.sys
	total, limits := make([]float64, len(sys.Resources)), make([]float64, len(sys.Resources))
	for _, l := range sys.Limits {
		if l.Capacity > 0 {
			total[l.Resource] += float64(l.Capacity)
			limits[l.Resource]++
		}
	}
	k.size = make([]float64, len(sys.Software))
	for s := range k.size {
		for _, d := range sys.Software[s].Demands {
			if total[d.Resource] > 0 && sys.Resources[d.Resource].Kind != rules.ApartResource {
				k.size[s] = max(k.size[s], float64(d.Amount)*limits[d.Resource]/total[d.Resource])
			}
		}
	}
}

func (k *Shortcuts) homesOf(s int) rules.Set { return k.homes[k.kin[s]] }

// equipped reports whether computer c has every device that component s uses.
func (k *Shortcuts) equipped(s, c int, live []bool) bool {
	for _, t := range k.sys.Software[s].DeviceTypes {
		if device := &k.sys.DeviceTypes[t]; !device.BuiltInto.Has(c) && device.StandAlone.Count(live) == 0 {
			return false
		}
	}
	return true
}

// viable marks the components that could serve in answer to a question, were there room for them.
// It errs only towards yes.
func (k *Shortcuts) viable(q *Question, live []bool) []bool {
	sys := k.sys
	viable, providers := make([]bool, len(sys.Software)), make([]int, len(sys.Functionalities))
	for s := range viable {
		sw := &sys.Software[s]
		if q.From != nil && !sw.Startable(q.Recovery) && q.From[s].Instances.Count(live) == 0 && !k.quorate(&q.From[s], live) {
			continue
		}
		if slices.ContainsFunc(k.homesOf(s), func(c int) bool { return live[c] && k.equipped(s, c, live) }) {
			viable[s] = true
			providers[sw.Functionality]++
		}
	}
	for changed := true; changed; {
		changed = false
		for _, s := range sys.ProvidersFirst {
			sw := &sys.Software[s]
			for _, f := range sw.Required {
				if viable[s] && providers[f] < sys.Functionalities[f].AtLeast {
					viable[s], changed = false, sys.Cyclic
					providers[sw.Functionality]--
				}
			}
		}
	}
	return viable
}

// quorate reports whether a replicated instance has the live members to change.
// Without them it cannot serve either, as no progress quorum is smaller.
func (k *Shortcuts) quorate(d *rules.Deployment, live []bool) bool {
	return d.Replicated() && d.Members.Count(live) >= k.sys.Protocols[d.Protocol].ReconfigQuorum.Of(len(d.Members))
}
