package report

// A policy that is no table has no list of states to copy, so it is asked about each event.

import (
	"context"
	"fmt"
	"math/big"

	"github.com/outlast/outlast/internal/graph"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// affordable returns how many answers may be worked out. Each takes work in step with the size of the system.
func affordable(sys *rules.System, work int) int {
	return max(1, work/(len(sys.Software)+len(sys.Hardware)))
}

// singlesFirst returns at most so many of the events that may follow a failed set, and whether that is all.
func singlesFirst(sys *rules.System, def rules.Definition, failed rules.Set, most int) (events []rules.Event, all bool) {
	for h := range sys.Hardware {
		if e := (rules.Event{Recover: failed.Has(h), Hardware: rules.Set{h}}); sys.Allowed(def, failed, e) {
			events = append(events, e)
		}
	}
	for e := range sys.Events(def, failed, nil) {
		if len(events) > most {
			break
		} else if len(e.Hardware) > 1 {
			events = append(events, e)
		}
	}
	return events[:min(len(events), most)], len(events) <= most
}

func follow(sys *rules.System, from policy.Cursor, e rules.Event) (policy.Cursor, []rules.Action, rules.State, error) {
	cursor, actions, ok := from.Next(e)
	if !ok {
		return cursor, nil, rules.State{}, fmt.Errorf("the policy has no answer to %s", sys.FormatEvent(e))
	}
	state, err := cursor.State()
	return cursor, actions, state, err
}

// addFirstFailures fills the table of first failures, for a page whose script finds the answers itself.
func (a *answers) addFirstFailures(ctx context.Context, p *policy.Policy) error {
	sys, start := a.sys, p.Initial()
	events, all := singlesFirst(sys, a.def, start.Failed, min(maxRows, affordable(sys, 1<<20)))
	for _, e := range events {
		if ctx.Err() != nil {
			break
		}
		_, actions, to, err := follow(sys, p.Start(), e)
		if err != nil {
			return err
		}
		var step stepData
		for _, action := range actions {
			step.Actions = append(step.Actions, newActionData(action))
		}
		if err := a.addFirstFailure(big.NewInt(1), start, e, actions, step, newSnapshot(sys, to, nil)); err != nil {
			return err
		}
	}
	a.firstAll, a.firstCut = len(events), !all
	return nil
}

// addHistories makes a table of the histories nearest the start, breadth first.
func (a *answers) addHistories(ctx context.Context, p *policy.Policy) error {
	const mostAnswers = 20_000
	sys, cursors := a.sys, []policy.Cursor{p.Start()}
	left := min(mostAnswers, affordable(sys, 1<<22))
	// One state may be reached with other answers ahead of it, so a node is a history and is never shared.
	for i := 0; i < len(cursors) && (i == 0 || left > 0 && !a.full(ctx)); i++ {
		state, err := cursors[i].State()
		if err != nil {
			return err
		}
		// Where events are many, leave room for the histories after them.
		events, all := singlesFirst(sys, a.def, state.Failed, min(left, max(2*len(sys.Hardware), left/4)))
		n := &graph.Node{State: state, Layout: symmetry.None(a.sys).Layout(state)}
		for _, e := range events {
			if ctx.Err() != nil {
				all = false
				break
			}
			cursor, actions, to, err := follow(sys, cursors[i], e)
			if err != nil {
				return err
			}
			r := graph.Rule{Event: e, Actions: actions, Next: rules.None}
			if !a.def.OneStep && !sys.Final(a.def, to.Failed) {
				r.Next, cursors = len(cursors), append(cursors, cursor)
			}
			n.Rules = append(n.Rules, r)
		}
		left, a.firstCut = left-len(events), a.firstCut || i == 0 && !all
		if err := a.addNode(ctx, n, all); err != nil {
			return err
		}
	}
	return nil
}
