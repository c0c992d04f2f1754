package policy

import (
	"iter"
	"slices"
	"sync"

	"github.com/outlast/outlast/internal/graph"
	"github.com/outlast/outlast/internal/strategy"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/rules"
)

// A Policy answers events for one system. It is read-only, and safe for concurrent use.
type Policy struct {
	sys     *rules.System
	def     rules.Definition
	classes *symmetry.Classes
	start   rules.Placement
	// A policy is one of these.
	nodes    []*node // a table; the first is the start
	strategy *strategy.Strategy
	parts    []part

	// These take a pass over the whole system, so each is made once, when it is first needed.
	scheduled func() (*strategy.Scheduled, error) // what the strategy's certificate is about
	follower  func() *strategy.Follower
	whole     func() *checker // of the parts' actions

	indexOnce sync.Once
	index     map[string]located // by canonical key
}

// A node is a state in which some event is allowed, or the start.
type node struct {
	failed rules.Set
	diff   []placed    // where it differs from the start: most of a large placement never moves
	groups []rules.Set // interchangeable computers
	rules  []rule
	ruleOf map[string]int // by Event.Key

	layoutOnce sync.Once
	layout     *symmetry.Layout
}

type placed struct {
	software   int
	deployment rules.Deployment
}

type rule struct {
	event   rules.Event
	actions []rules.Action
	// next is the node that the actions reach once it is renamed, or rules.None
	// where the policy has nothing more to answer.
	next   int
	rename symmetry.Renaming
}

type located struct {
	node        int
	toCanonical symmetry.Renaming
}

// System returns the system that the policy is for.
func (p *Policy) System() *rules.System { return p.sys }

// Definition returns the kind of resilience that the policy claims.
func (p *Policy) Definition() rules.Definition { return p.def }

// Initial returns the state that the policy starts from.
func (p *Policy) Initial() rules.State {
	if !p.IsTable() {
		return rules.State{Placement: slices.Clone(p.start)}
	}
	return p.state(p.nodes[0])
}

// IsTable reports whether the policy is one table, with a rule for each state and event.
// Otherwise it is a strategy, or is made of parts.
func (p *Policy) IsTable() bool { return p.nodes != nil }

func (p *Policy) state(n *node) rules.State {
	placement := slices.Clone(p.start)
	for _, d := range n.diff {
		placement[d.software] = d.deployment
	}
	return rules.State{Placement: placement, Failed: n.failed}
}

func (p *Policy) addNode(state rules.State) *node {
	n := &node{failed: state.Failed, ruleOf: map[string]int{}}
	for s := range state.Placement {
		if !state.Placement[s].Equal(&p.start[s]) {
			n.diff = append(n.diff, placed{s, state.Placement[s]})
		}
	}
	p.nodes = append(p.nodes, n)
	return n
}

// addRule reports false if the event has a rule already.
func (n *node) addRule(r rule) bool {
	key := r.event.Key()
	if _, ok := n.ruleOf[key]; ok {
		return false
	}
	n.ruleOf[key], n.rules = len(n.rules), append(n.rules, r)
	return true
}

// ends reports whether the policy has nothing to answer once this failed set is reached.
func (p *Policy) ends(failed rules.Set) bool { return p.def.OneStep || p.sys.Final(p.def, failed) }

// Graph yields the policy's states in the order of their numbers. It is for outlast's
// own use, and its types are internal; other programs follow a [Cursor].
// It yields nothing unless [Policy.IsTable].
func (p *Policy) Graph() iter.Seq[*graph.Node] {
	return func(yield func(*graph.Node) bool) {
		for _, n := range p.nodes {
			shown := &graph.Node{State: p.state(n), Groups: n.groups}
			shown.Layout = p.classes.Layout(shown.State)
			for _, r := range n.rules {
				shown.Rules = append(shown.Rules, graph.Rule{Event: r.event, Actions: r.actions, Next: r.next, Rename: r.rename})
			}
			if !yield(shown) {
				return
			}
		}
	}
}
