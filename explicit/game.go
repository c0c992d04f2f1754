package explicit

import (
	"slices"
	"sync/atomic"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// A game is one problem, and all that has been learnt about it. Workers share it.
type game struct {
	Engine
	gauge
	problem engine.Problem
	sys     *rules.System
	metric  rules.Metric
	thrifty bool // the ranking never prefers a copy that does nothing

	allowed        []mask // by component
	neighbours     []mask // by computer: those that share a limit with it
	critical       []int
	providersFirst []int  // the functionalities that have a provider
	coreFirst      []int  // all components
	coreSize       int    // those that cannot be restarted after a crash
	essential      []bool // by component: it serves in every state that meets the goal
	reliedOn       []bool // by component: it may help a critical functionality, or the core, to run
	atOnce         int    // the most computers that crash together

	worlds    table[string, *world]
	menuCache table[menuKey, *menu]
	verdicts  table[string, bool]
	unordered atomic.Bool // some search for an order of actions gave up
}

func (e Engine) newGame(p engine.Problem) (*game, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	sys := p.System
	g := &game{Engine: e, problem: p, sys: sys, metric: p.Metric, atOnce: computersAtOnce(sys)}
	g.progress, g.memoryLimit = p.Progress, p.MemoryLimit
	if g.memoryLimit == 0 {
		g.memoryLimit = defaultMemory
	}
	if g.metric == nil {
		g.metric = rules.DefaultMetric()
	}
	if !slices.ContainsFunc(g.metric, func(t rules.Term) bool { return t.Measure == rules.Changes }) {
		g.metric = append(slices.Clip(g.metric), rules.Term{Measure: rules.Changes, Minimise: true}) // to break ties
	}
	if p.Any {
		g.metric, g.Rank = rules.Metric{}, nil
	}
	g.thrifty = g.Rank == nil && !slices.ContainsFunc(g.metric, func(t rules.Term) bool { return t.Measure != rules.QoS && !t.Minimise })
	var restartable []int
	for _, s := range sys.ProvidersFirst {
		sw := &sys.Software[s]
		if sw.Restartable(false) {
			restartable = append(restartable, s)
		} else {
			g.coreFirst = append(g.coreFirst, s)
		}
		g.providersFirst = append(g.providersFirst, sw.Functionality)
	}
	g.coreSize, g.coreFirst = len(g.coreFirst), append(g.coreFirst, restartable...)
	g.providersFirst = slices.Compact(g.providersFirst)
	for s := range sys.Software {
		g.allowed = append(g.allowed, marked(sys.Software[s].Allowed))
	}
	g.neighbours = make([]mask, len(sys.Computers))
	for _, limit := range sys.Limits {
		sharing := maskOf(limit.Computers)
		for _, c := range limit.Computers {
			g.neighbours[c] |= sharing
		}
	}
	for f := range sys.Functionalities {
		if sys.Functionalities[f].Critical {
			g.critical = append(g.critical, f)
		}
	}
	g.traceRequirements()
	return g, nil
}

func (g *game) traceRequirements() {
	wanted := slices.Clone(g.critical)
	for _, s := range g.coreFirst[:g.coreSize] {
		wanted = append(wanted, g.sys.Software[s].Required...)
	}
	g.reliedOn = providersOf(g.sys, wanted, func(*rules.Functionality) bool { return true })
	g.essential = providersOf(g.sys, g.critical, func(f *rules.Functionality) bool {
		return len(f.Providers) <= f.AtLeast && g.problem.Goal != engine.Salvage
	})
}

// providersOf marks the providers of the functionalities that pass the test, and so on for what they require.
func providersOf(sys *rules.System, functionalities []int, follow func(*rules.Functionality) bool) []bool {
	marks := make([]bool, len(sys.Software))
	for todo := slices.Clone(functionalities); len(todo) > 0; todo = todo[1:] {
		fn := &sys.Functionalities[todo[0]]
		for _, s := range fn.Providers {
			if !marks[s] && follow(fn) {
				marks[s] = true
				todo = append(todo, sys.Software[s].Required...)
			}
		}
	}
	return marks
}

// doubt says why the search may have missed a state, or returns "".
func (g *game) doubt() string {
	switch {
	case g.PrunePaper:
		return "the paper's pruning is unsound: it skips placements that can matter"
	case g.unordered.Load():
		return rules.ErrBudget.Error()
	}
	return ""
}
