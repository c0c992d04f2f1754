package report

// The page holds a policy as the policy holds itself: a node for each orbit of
// states and a rule for each orbit of events, with the tables to rename them.

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/outlast/outlast/internal/graph"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// defaultBudget is about the most bytes of answers in a page that still opens at once.
const defaultBudget = 12 << 20

// answers turns a policy into a page's data.
type answers struct {
	sys    *rules.System
	def    rules.Definition
	data   *pageData
	start  *snapshot
	budget int

	ruleBytes int
	kept      int  // rules in the page
	cut       bool // some history is not in the page
	first     []firstFailure
	firstAll  int  // crashes from the start, in the page or not
	firstCut  bool // there are more of those than firstAll
	// onward holds the rules that lead to a node which may not fit in the page.
	onward []onwardRule
}

type onwardRule struct {
	node int
	key  string
	next int
	leaf stepData // the same step, with a snapshot of its own
}

func addPolicy(ctx context.Context, data *pageData, p *policy.Policy, budget int) (*answers, error) {
	sys := p.System()
	a := &answers{sys: sys, def: p.Definition(), data: data, start: newSnapshot(sys, p.Initial(), nil), budget: budget}
	if !p.IsTable() && p.Summary().Parts == 0 && exactInScript(sys, p.Initial().Placement) {
		st, err := strategyOf(p)
		if err != nil {
			return nil, err
		}
		data.Start, data.Strategy = data.difference(sys, nil, a.start, newNextEvents(sys, a.def, nil, false, false)), newStrategyData(sys, a.def, st)
		return a, a.addFirstFailures(ctx, p)
	}
	if p.IsTable() {
		for n := range p.Graph() {
			data.noteSizes(sys, n.Layout.Classes()) // which all nodes share
			break
		}
	}
	data.Start = data.difference(sys, nil, a.start, nextEvents{})
	add := a.addHistories
	if p.IsTable() {
		add = a.addTable
	}
	err := add(ctx, p)
	for _, r := range a.onward {
		if r.next >= len(data.Nodes) {
			data.Nodes[r.node].Rules[r.key], a.cut = marshal(r.leaf), true
		}
	}
	return a, err
}

func (a *answers) addTable(ctx context.Context, p *policy.Policy) error {
	for n := range p.Graph() {
		if err := a.addNode(ctx, n, true); err != nil || a.full(ctx) {
			return err
		}
	}
	return nil
}

func (a *answers) full(ctx context.Context) bool {
	return a.ruleBytes+a.data.Views.size+a.data.Gauges.size > a.budget || ctx.Err() != nil
}

// addNode is told whether the node has a rule for every event that may follow.
func (a *answers) addNode(ctx context.Context, n *graph.Node, whole bool) error {
	sys, number := a.sys, len(a.data.Nodes)
	here := newSnapshot(sys, n.State, nil)
	node := nodeData{Groups: groupTables(n), Rules: map[string]json.RawMessage{}}
	// Should the page fill up, it is the largest events that are left out.
	slices.SortStableFunc(n.Rules, func(p, q graph.Rule) int { return cmp.Compare(len(p.Event.Hardware), len(q.Event.Hardware)) })
	for _, r := range n.Rules {
		first := number == 0 && !r.Event.Recover
		if first {
			a.firstAll++
		}
		if a.full(ctx) {
			continue
		}
		alive := sys.After(n.State, r.Event)
		to, err := sys.Replay(alive, r.Event, r.Actions)
		if err != nil {
			return err
		}
		there, key := newSnapshot(sys, to, alive.Placement), eventKey(r.Event)
		step, err := a.data.newStep(sys, transition{alive: alive, to: to, event: r.Event, actions: r.Actions}, there)
		if err != nil {
			return err
		}
		if r.Next == rules.None || r.Next > number {
			ends := r.Next == rules.None
			diff := a.data.difference(sys, here, there, newNextEvents(sys, a.def, to.Failed, ends, !ends))
			step.Snapshot = &diff
		}
		if r.Next != rules.None {
			if step.Snapshot != nil {
				a.onward = append(a.onward, onwardRule{number, key, r.Next, step})
				a.ruleBytes += len(marshal(step))
			}
			step.Snapshot, step.Next, step.Rename = nil, &r.Next, newRenamingData(r.Rename)
		}
		node.Rules[key] = marshal(step)
		a.ruleBytes += len(key) + len(node.Rules[key])
		if first {
			if err := a.addFirstFailure(n.Layout.OrbitSize(n.Groups, r.Event), n.State, r.Event, r.Actions, step, there); err != nil {
				return err
			}
		}
	}
	partial := !whole || len(node.Rules) < len(n.Rules)
	a.kept, a.cut = a.kept+len(node.Rules), a.cut || partial
	node.Snapshot = a.data.difference(sys, a.start, here, newNextEvents(sys, a.def, n.State.Failed, false, partial))
	a.data.Nodes = append(a.data.Nodes, node)
	return nil
}

// eventKey is an event by indices, as the page writes it too.
func eventKey(e rules.Event) string {
	if e.Recover {
		return "recover:" + joinIndices(e.Hardware, ",")
	}
	return "fail:" + joinIndices(e.Hardware, ",")
}

func joinIndices(set rules.Set, separator string) string {
	indices := make([]string, len(set))
	for i, index := range set {
		indices[i] = strconv.Itoa(index)
	}
	return strings.Join(indices, separator)
}

// groupTables learns which components go along with each computer of a group, from
// the renaming that swaps that computer with the group's first.
func groupTables(n *graph.Node) []groupData {
	var tables []groupData
	for _, group := range n.Groups {
		hosted := make([][]int, len(group))
		hosted[0] = []int{}
		for i := 1; i < len(group); i++ {
			_, swap := n.Layout.Representative([]rules.Set{group}, rules.Event{Hardware: group[i : i+1]})
			hosted[0], hosted[i] = hosted[0][:0], []int{}
			for s, image := range swap.Software {
				if d := &n.State.Placement[s]; image != s && (d.Instances.Has(group[0]) || d.Members.Has(group[0])) {
					hosted[0], hosted[i] = append(hosted[0], s), append(hosted[i], image)
				}
			}
		}
		table := groupData{Computers: group, Hosted: hosted}
		for _, c := range group {
			if own := n.Layout.Classes().Own(c); len(own) > 0 {
				table.Own = append(table.Own, own)
			}
		}
		tables = append(tables, table)
	}
	return tables
}
