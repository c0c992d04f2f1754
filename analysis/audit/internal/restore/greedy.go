package restore

// Starts, and stops of what no goal needs: by first fit, and where room is tight by the dot product of demand
// and room. It proves nothing when it fails, and what it finds counts only once it has passed the check.

import (
	"cmp"
	"math"
	"slices"

	"github.com/outlast/outlast/analysis/internal/requires"
	"github.com/outlast/outlast/rules"
)

// greedyRounds bounds the tries. From the third on, the goals that found no room go first.
const greedyRounds = 12

// restore returns checked actions that make the goals available in time.
// Unless they are alone, it keeps all critical functionalities that are available.
func (st *state) restore(goals rules.Set, alone bool) ([]rules.Action, bool) {
	if len(goals) == 0 {
		return nil, true
	}
	st.bound()
	g := &greedy{state: st, goals: goals}
	if !alone {
		g.kept = st.needed
	}
	order := st.hardestFirst(goals)
	for range min(greedyRounds, 2*len(goals)) {
		stuck := g.plan(order)
		if stuck == nil {
			return g.actions, st.check(goals, g.actions, g.kept, nil)
		}
		if g.weights == nil {
			g.weigh(stuck)
			order = g.heaviestFirst(order)
			continue
		}
		late := rules.SetOf(stuck...)
		order = append(stuck, slices.DeleteFunc(order, late.Has)...)
	}
	return nil, false
}

// hardestFirst orders goals by deadline, and then by the size of a provider.
func (st *state) hardestFirst(goals rules.Set) []int {
	return slices.SortedStableFunc(slices.Values(goals), func(f, g int) int {
		a, b := &st.sys.Functionalities[f], &st.sys.Functionalities[g]
		s, t := &st.sys.Software[a.Providers[0]], &st.sys.Software[b.Providers[0]]
		return cmp.Or(cmp.Compare(a.Within, b.Within), cmp.Compare(t.Cores, s.Cores), cmp.Compare(t.RAM, s.RAM))
	})
}

type greedy struct {
	*state
	goals rules.Set
	// kept marks the functionalities whose providers are not stopped. For a goal alone, it is nil until that matters.
	kept    []bool
	actions []rules.Action
	visited []int // the functionalities that it has marked
	// weights has, by resource, what a unit is worth. It is nil for first fit.
	weights []float64
}

// weigh makes all the room in each resource worth 1, on the computers that the goals which got stuck may use.
func (g *greedy) weigh(stuck []int) {
	g.weights = make([]float64, len(g.sys.Resources))
	providers := make(rules.Set, len(stuck))
	for i, f := range stuck {
		providers[i] = g.sys.Functionalities[f].Providers[0]
	}
	for c := range g.sys.Computers {
		if !slices.ContainsFunc(providers, func(s int) bool { return g.suits(s, c) }) {
			continue
		}
		for r := 0; r < len(g.weights) && g.sys.Resources[r].Kind != rules.ApartResource; r++ {
			g.weights[r] += g.room(r, c)
		}
	}
	for r, room := range g.weights {
		if room > 0 {
			g.weights[r] = 1 / room
		}
	}
	g.work += len(g.sys.Computers) + len(g.weights)
}

// room returns what computer c has left of a resource, or 0 if it has no limit.
func (g *greedy) room(resource, c int) float64 {
	limits := g.sys.Resources[resource].LimitsOn[c]
	if len(limits) == 0 {
		return 0
	}
	return float64(g.sys.Limits[limits[0]].Capacity - g.load.Used[limits[0]])
}

// heaviestFirst orders goals by deadline, and then by the largest weighted demand of a provider.
func (g *greedy) heaviestFirst(goals []int) []int {
	size := func(f int) (largest float64) {
		for _, d := range g.sys.Software[g.sys.Functionalities[f].Providers[0]].Demands {
			largest = max(largest, g.weights[d.Resource]*float64(d.Amount))
		}
		return largest
	}
	slices.SortStableFunc(goals, func(a, b int) int {
		return cmp.Or(cmp.Compare(g.sys.Functionalities[a].Within, g.sys.Functionalities[b].Within), cmp.Compare(size(b), size(a)))
	})
	return goals
}

// likeness is higher where the room on computer c has more the shape of what s takes, so that no resource is stranded.
func (g *greedy) likeness(s, c int) float64 {
	var product, length float64
	for _, d := range g.sys.Software[s].Demands {
		// The conversions keep a compiler from fusing the operations, which would round differently on some machines.
		room := float64(g.weights[d.Resource] * g.room(d.Resource, c))
		product += float64(room * g.weights[d.Resource] * float64(d.Amount))
		length += float64(room * room)
	}
	if length == 0 {
		return 0
	}
	return product / math.Sqrt(length)
}

// plan fills in the actions, and returns the goals for which it found none. It leaves the state as it was.
func (g *greedy) plan(order []int) (stuck []int) {
	g.actions, g.visited = nil, g.visited[:0]
	defer g.undo(len(g.edits))
	for _, f := range order {
		if !g.provide(f) {
			stuck = append(stuck, f)
		}
	}
	for _, f := range g.visited {
		g.marks[f] = false
	}
	return stuck
}

func (g *greedy) provideAll(functionalities rules.Set) bool {
	return !slices.ContainsFunc(functionalities, func(f int) bool { return !g.provide(f) })
}

// provide brings f up to its atLeast: by providers that serve, then those that run, and then those that wait.
func (g *greedy) provide(f int) bool {
	if g.available(f) || g.marks[f] {
		return true
	}
	g.marks[f], g.visited = true, append(g.visited, f)
	fn := &g.sys.Functionalities[f]
	lacking := fn.AtLeast - g.serving[f]
	var idle []int
	for _, s := range fn.Providers {
		switch sw := &g.sys.Software[s]; {
		case lacking == 0 || g.serves[s] || !g.all(sw.Required, g.possible):
		case g.runs(s):
			if lacking--; !g.provideAll(sw.Required) {
				return false
			}
		case g.waits(s) || sw.Startable(false) && !sw.SingleInstance:
			idle = append(idle, s)
		}
	}
	for _, s := range idle {
		if sw := &g.sys.Software[s]; lacking > 0 && g.all(sw.RequiredToStart, g.possible) && g.provideAll(sw.RequiredToStart) && g.place(s) {
			if lacking--; !g.provideAll(sw.Required) {
				return false
			}
		}
	}
	return lacking == 0
}

// place starts component s on a computer with room, or else on the first where it can make room.
func (g *greedy) place(s int) bool {
	spreads := g.sys.Software[s].Spreads
	held, least := make([][]int, len(spreads)), make([]int, len(spreads))
	for i, spread := range spreads {
		held[i], least[i] = g.sys.Holdings(spread, g.placement, g.live)
	}
	takes := func(c int) bool {
		for i, spread := range spreads {
			rule := &g.sys.Spreads[spread]
			if domains := rule.DomainsOf[c]; domains == nil && rule.Over.Has(c) ||
				slices.ContainsFunc(domains, func(d int) bool { return held[i][d-rule.Domains[0]]-least[i] >= rule.MaxSkew }) {
				return false
			}
		}
		return !g.placement[s].Instances.Has(c)
	}
	best, bestLikeness := rules.None, -1.0
	for c := range g.sys.Computers {
		if g.work++; !g.suits(s, c) || !g.load.Fits(s, c) || !takes(c) {
			continue
		}
		if g.weights == nil {
			best = c
			break
		}
		if likeness := g.likeness(s, c); likeness > bestLikeness {
			best, bestLikeness = c, likeness
		}
	}
	for c := 0; c < len(g.sys.Computers) && best == rules.None; c++ {
		if g.work++; g.suits(s, c) && g.pinned.Fits(s, c) && takes(c) && g.makeRoom(s, c) {
			best = c
		}
	}
	if best != rules.None {
		g.take(rules.Action{Do: rules.Start, Software: s, Computer: best})
	}
	return best != rules.None
}

// makeRoom stops what no goal needs on computer c until s fits, or stops nothing.
func (g *greedy) makeRoom(s, c int) bool {
	edits, actions := len(g.edits), len(g.actions)
	for _, other := range g.copiesOn[c] {
		if g.load.Fits(s, c) {
			break
		}
		if g.kept == nil {
			g.kept, g.work = make([]bool, len(g.marks)), g.work+len(g.marks)/64
			requires.Mark(g.sys, g.goals, g.kept)
		}
		if sw := &g.sys.Software[other]; sw.Stoppable() && !g.kept[sw.Functionality] && sw.Spreads == nil && g.placement[other].Instances.Has(c) {
			g.take(rules.Action{Do: rules.Stop, Software: other, Computer: c})
		}
	}
	if g.load.Fits(s, c) {
		return true
	}
	g.undo(edits)
	g.actions = g.actions[:actions]
	return false
}

func (g *greedy) take(a rules.Action) {
	g.apply(a)
	g.actions = append(g.actions, a)
}
