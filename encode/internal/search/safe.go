package search

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/rules"
)

// A node is what is known about a core: a failed set, and a placement without
// its restartable components.
//
// Only the core decides whether a state is safe. An answer for one state serves
// any other with the same core: stop the restartable instances, take the same
// actions on the rest, and start those of the target that serve.
type node struct {
	witness     rules.State // the first state met with this core; its names are the node's
	depth       int
	level       int
	toCanonical symmetry.Renaming
	layout      *symmetry.Layout // of the core
	groups      []rules.Set

	edges  []*edge // one for each orbit of events
	edgeOf map[string]*edge
	lost   *lesson
	// closed means proved safe. With recoveries, a node that is neither closed nor
	// lost has its crashes answered on the assumption that all such nodes are safe.
	closed bool
	pass   int
}

// An edge is an event of a node's witness, and its answer.
type edge struct {
	event    rules.Event
	answered bool
	greedy   bool // the answer is the first shortcut's, and disturbs little
	actions  []rules.Action
	next     *node
	rename   symmetry.Renaming
	learned  // kept with recoveries, since the answer may yet turn out to lose
}

// edge returns the edge of an event in the node's own names, or nil.
func (n *node) edge(e rules.Event) *edge {
	if n.edgeOf == nil {
		n.edgeOf = make(map[string]*edge, len(n.edges))
		for _, known := range n.edges {
			n.edgeOf[known.event.Key()] = known
		}
	}
	return n.edgeOf[e.Key()]
}

func (s *search) core(state rules.State) rules.State {
	p := slices.Clone(state.Placement)
	for i := range p {
		if s.sys.Software[i].Restartable(false) {
			p[i] = rules.Deployment{}
		}
	}
	return rules.State{Placement: p, Failed: state.Failed}
}

func (s *search) nodeKey(core rules.State, depth int) (string, symmetry.Renaming) {
	key, toCanonical := s.classes.Canonical(core)
	return string(binary.AppendVarint(nil, int64(depth))) + key, toCanonical
}

// lookup returns the node of a state's core, or nil, and the renaming from the node's names to the state's.
func (s *search) lookup(state rules.State, depth int) (*node, symmetry.Renaming) {
	key, toCanonical := s.nodeKey(s.core(state), depth)
	n := s.nodes[key]
	if n == nil {
		return nil, symmetry.Renaming{}
	}
	return n, n.toCanonical.Then(toCanonical.Inverse())
}

// known returns the node of a state's core, unless there is none or it is lost.
func (s *search) known(state rules.State, depth int) *node {
	if n, _ := s.lookup(state, depth); n != nil && n.lost == nil {
		return n
	}
	return nil
}

// visit is lookup, but makes the node if there is none. It answers the node's
// events, except for recoveries in endless histories: crashes alone cannot come
// back to a node, so the recursion ends.
func (s *search) visit(ctx context.Context, state rules.State, depth, level int, h *hint) (*node, symmetry.Renaming, error) {
	core := s.core(state)
	key, toCanonical := s.nodeKey(core, depth)
	if n := s.nodes[key]; n != nil {
		return n, n.toCanonical.Then(toCanonical.Inverse()), nil
	}
	n := &node{witness: state, depth: depth, level: level, toCanonical: toCanonical, layout: s.classes.Layout(core)}
	n.groups = n.layout.Groups()
	s.states++
	s.report()
	if err := s.expand(ctx, n, h); err != nil {
		return nil, symmetry.Renaming{}, err
	}
	s.nodes[key] = n
	if n.lost != nil {
		n.edges = nil
	} else if n.closed = !s.endless(); !n.closed {
		failed := string(state.Failed.AppendKey(nil))
		s.byFailed[failed] = append(s.byFailed[failed], n)
	}
	return n, symmetry.Renaming{}, nil
}

// closeUnderRecoveries settles whether a node is safe for ever. It walks the
// answers, finds one for each recovery, and replaces those that lead to a lost
// node, until a walk loses none: what it then reaches is a closed set.
func (s *search) closeUnderRecoveries(ctx context.Context, root *node) error {
	for root.lost == nil && !root.closed {
		s.pass++
		w := &walk{search: s}
		if err := w.from(ctx, root); err != nil {
			return err
		}
		if !w.lostAny {
			for _, n := range w.reached {
				n.closed = true
			}
		}
	}
	return nil
}

type walk struct {
	*search
	reached []*node
	lostAny bool
}

// from settles a node's own edges before it follows any, so that a near loss is found before far work is done.
func (w *walk) from(ctx context.Context, n *node) error {
	if n == nil || n.closed || n.lost != nil || n.pass == w.pass {
		return nil
	}
	n.pass, w.reached = w.pass, append(w.reached, n)
	for _, follow := range []bool{false, true} {
		for _, e := range n.edges {
			if err := w.settle(ctx, n, e, follow); err != nil || n.lost != nil {
				w.lostAny = true
				return err
			}
		}
	}
	return nil
}

func (w *walk) settle(ctx context.Context, n *node, e *edge, follow bool) error {
	for ctx.Err() == nil {
		if e.answered && follow {
			if err := w.from(ctx, e.next); err != nil {
				return err
			}
		}
		if e.answered && (e.next == nil || e.next.lost == nil) {
			return nil
		}
		q := w.ask(w.main, n, e)
		if e.answered {
			q.learn(e.next, e.rename)
		}
		var a *answer
		var err error
		if !q.hopeless {
			a, err = q.find(ctx, 0, candidate{})
		}
		if q.close(); err != nil {
			return err
		}
		if n.lost = e.record(q, a); n.lost != nil {
			return nil
		}
	}
	return ctx.Err()
}

// ask returns the query for an edge.
func (s *search) ask(w *worker, n *node, e *edge) *query {
	q := s.newQuery(w, n.level+1, s.question(n.witness, n.depth, e.event))
	q.learned = e.learned
	return q
}

// record keeps a query's answer, or returns the lesson of there being none.
func (e *edge) record(q *query, a *answer) *lesson {
	if a == nil {
		return &lesson{event: e.event, then: q.lessons, hopeless: q.hopeless}
	}
	e.answered, e.actions, e.next, e.rename = true, a.actions, a.next, a.rename
	if q.endless() {
		e.learned = q.learned
	}
	return nil
}
