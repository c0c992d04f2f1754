package cluster

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/greedy"
	"github.com/outlast/outlast/rules"
)

func (b *builder) indexConflicts() {
	b.conflicts = map[*Workload][]Conflict{}
	seen := map[Conflict]bool{}
	b.Conflicts = slices.DeleteFunc(b.Conflicts, func(c Conflict) bool {
		turned := Conflict{c.B, c.A, c.By}
		if seen[c] {
			return true
		}
		seen[c], seen[turned] = true, true
		b.conflicts[c.A] = append(b.conflicts[c.A], c)
		if c.A != c.B {
			b.conflicts[c.B] = append(b.conflicts[c.B], turned)
		}
		return false
	})
}

// settleResidents reserves their room, and keeps other replicas away from those they conflict with.
func (b *builder) settleResidents() {
	for range b.Nodes {
		b.reserved = append(b.reserved, Amounts{})
	}
	for _, w := range b.Workloads {
		if !w.Resident {
			continue
		}
		for _, r := range w.Replicas {
			b.reserved[r.Node].add(r.Demand)
		}
		for _, c := range b.conflicts[w] {
			taken := map[string]bool{}
			for _, r := range w.Replicas {
				taken[b.domain(r.Node, c.By)] = true
			}
			var before, after NodeSet // alike replicas go on sharing one set
			for i, r := range c.B.Replicas {
				if !slices.Equal(r.Eligible, before) {
					before, after = r.Eligible, r.Eligible.Filter(func(n int) bool { return !taken[b.domain(n, c.By)] })
				}
				c.B.Replicas[i].Eligible = after
			}
		}
	}
}

// add stops counting well before the sum could overflow.
func (a Amounts) add(b Amounts) {
	for resource, n := range b {
		a[resource] = min(a[resource]+n, 2*MaxAmount)
	}
}

// mobile yields the replicas that a scheduler places.
func (b *builder) mobile(yield func(*Workload, *Replica) bool) {
	for _, w := range b.Workloads {
		for i := range w.Replicas {
			if !w.Resident && !yield(w, &w.Replicas[i]) {
				return
			}
		}
	}
}

// lacks reports whether a node that already has used cannot take demand.
func (n Node) lacks(used, demand Amounts) bool {
	for resource, amount := range demand {
		capacity, limited := n.Capacity[resource]
		if (limited || resource != CPU && resource != Memory) && amount > 0 && used[resource]+amount > capacity {
			return true
		}
	}
	return false
}

// A layout is a placement in the making.
type layout struct {
	*builder
	used  []Amounts // on each node, with what is reserved there
	nodes map[*Workload][]int
}

func (b *builder) newLayout() *layout {
	l := &layout{builder: b, nodes: map[*Workload][]int{}}
	for _, reserved := range b.reserved {
		l.used = append(l.used, maps.Clone(reserved))
	}
	return l
}

func (l *layout) put(w *Workload, r *Replica, node int) {
	r.Node = node
	l.used[node].add(r.Demand)
	l.nodes[w] = append(l.nodes[w], node)
}

func (l *layout) conflicted(w *Workload, node int) bool {
	return slices.ContainsFunc(l.conflicts[w], func(c Conflict) bool {
		domain := l.domain(node, c.By)
		return slices.ContainsFunc(l.nodes[c.B], func(other int) bool { return l.domain(other, c.By) == domain })
	})
}

// place makes a valid placement of what the files show, or decides that there is to be none.
// A cluster may run what its scheduler would refuse, but a model's placement may not.
func (b *builder) place() {
	if b.Running && b.MadeUp && !b.fitsAsItRuns() {
		b.notes.Add(Skipped, "where the pods run now, because they do not fit the made-up nodes that way")
		b.Running = false
	}
	for w, r := range b.mobile {
		if r.Node >= 0 && w.Local && b.options.NoPlacement && !b.MadeUp {
			r.Eligible = NodeSet{r.Node} // its state is there
		}
	}
	if b.Running = b.Running && !b.options.NoPlacement; !b.Running {
		for _, r := range b.mobile {
			r.Node, r.Guessed = Unseen, false
		}
		return
	}
	l := b.newLayout()
	l.keepRunning()
	l.stretchCapacity()
	l.placeUnseen()
	for w, r := range b.mobile {
		if r.Node == Down {
			b.notes.Caveat(Caveat{ID: "not-running", Text: "replicas that are pending, missing or on a lost node do not run at the start"}, w)
		}
	}
}

func (b *builder) fitsAsItRuns() bool {
	l := b.newLayout()
	for w, r := range b.mobile {
		if r.Node >= 0 {
			if b.Nodes[r.Node].lacks(l.used[r.Node], r.Demand) {
				return false
			}
			l.put(w, r, r.Node)
		}
	}
	return true
}

func (l *layout) keepRunning() {
	for w, r := range l.mobile {
		irreplaceable := w.Local || w.Unmanaged || r.Stays
		switch {
		case r.Node < 0 || r.Guessed:
		case r.Unready && irreplaceable:
			l.notes.Caveat(Caveat{ID: "not-ready", Text: "pods that are not ready and cannot be replaced keep their room, but do not count"}, w)
			l.setAside(r, Down)
		case l.conflicted(w, r.Node):
			l.notes.Caveat(Caveat{ID: "against-anti-affinity", Text: "a replica runs against an anti-affinity rule; it keeps its room, " +
				"but the model has it on another node, or not running if it has state or fits nowhere"}, w)
			if l.setAside(r, Unseen); irreplaceable {
				r.Node = Down
			}
		default:
			l.put(w, r, r.Node)
			if r.Unready {
				l.notes.Caveat(Caveat{ID: "taken-as-ready", Blocks: l.unreadyMatters(w), Text: "pods that have a node but are not ready are taken to serve"}, w)
			}
			if !r.Eligible.Has(r.Node) {
				r.Eligible = r.Eligible.with(r.Node)
				l.Nodes[r.Node].Irreplaceable = cmp.Or(l.Nodes[r.Node].Irreplaceable, "runs a pod that it would not take now")
				w.Comment("a replica stays on a node that would not take it now")
			}
		}
	}
}

// unreadyMatters says when a yes may rest on the replicas of a workload that are not ready.
func (l *layout) unreadyMatters(w *Workload) Condition {
	ready := 0
	for _, r := range w.Replicas {
		if r.Node >= 0 && !r.Unready {
			ready++
		}
	}
	if ready < l.atLeast(w) {
		return IfNeeded
	}
	return IfNotReplaced
}

// setAside takes a replica out of the placement, and its room off its node.
func (l *layout) setAside(r *Replica, where int) {
	l.reserved[r.Node].add(r.Demand)
	l.used[r.Node].add(r.Demand)
	r.Node = where
}

// stretchCapacity makes an over-committed node exactly full: it keeps its pods and takes no more.
func (l *layout) stretchCapacity() {
	for i, node := range l.Nodes {
		for resource, used := range l.used[i] {
			if used > l.reserved[i][resource] && node.lacks(nil, Amounts{resource: used}) {
				node.Capacity[resource] = used
				l.Nodes[i].Comment = joinComments(node.Comment, "over-committed")
				l.notes.Add(Warning, "pods ask for more than these nodes have; the model raises their capacity to be exactly full", node.Name)
			}
		}
	}
}

// placeUnseen puts replicas that the files do not show where a scheduler might: worst fit decreasing, spread out.
func (l *layout) placeUnseen() {
	type unseen struct {
		*Workload
		*Replica
		index int
	}
	var queue []unseen
	former := map[*Replica]int{}
	for _, m := range Members(l.judged...) {
		if r := m.replica(); r.Node == Unseen || r.Guessed {
			queue, former[r] = append(queue, unseen{m.Workload, r, m.Index}), r.Node
			r.Node, r.Guessed = Unseen, true
		}
	}
	slices.SortStableFunc(queue, func(a, b unseen) int {
		return cmp.Or(cmp.Compare(b.Demand[CPU], a.Demand[CPU]), cmp.Compare(b.Demand[Memory], a.Demand[Memory]))
	})
	zones, ids := make([]rules.Set, len(l.Nodes)), map[string]int{}
	for n := range zones {
		zone := l.domain(n, Zone)
		ids[zone] = cmp.Or(ids[zone], n+1)
		zones[n] = rules.Set{ids[zone]}
	}
	busy := make([]float64, len(l.Nodes))
	for n := range busy {
		busy[n] = float64(l.used[n][CPU] - l.Nodes[n].Capacity[CPU])
	}
	put := func(u unseen, n int) {
		l.put(u.Workload, u.Replica, n)
		busy[n] += float64(u.Demand[CPU])
	}
	for _, u := range queue {
		before := former[u.Replica]
		takes := func(n int) bool {
			return !l.Nodes[n].lacks(l.used[n], u.Demand) && !l.conflicted(u.Workload, n) && !l.skewed(u.Workload, u.index, n)
		}
		if before >= 0 && u.Local { // its state is there
			u.Eligible = NodeSet{before}.Filter(u.Eligible.Has)
		}
		if before >= 0 && u.Eligible.Has(before) && takes(before) {
			put(u, before)
			continue
		}
		best, order := Down, greedy.Order(l.nodes[u.Workload], zones, func(n int) float64 { return busy[n] })
		for _, n := range u.Eligible {
			if (best == Down || order(n, best) < 0) && takes(n) {
				best = n
			}
		}
		if u.Node = best; best == Down {
			continue
		}
		put(u, best)
		u.Comment("its placement is a guess")
	}
}

func joinComments(comments ...string) string {
	return strings.Join(slices.DeleteFunc(comments, func(c string) bool { return c == "" }), "; ")
}
