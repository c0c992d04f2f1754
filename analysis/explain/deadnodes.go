package explain

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/analysis/internal/requires"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// The ids of the caveats with which an import marks what a dead Kubernetes node holds up.
const (
	deadNodeStays  = "dead-node-stays"  // software that is not started again
	deadNodeDomain = "dead-node-domain" // software under a spread rule that counts the node
)

// DeadNodes says how a refusal of an imported model relates to dead nodes that stay in the cluster.
type DeadNodes struct {
	// Cause is "proved" if the model is resilient without what they hold up, and "not-alone" if it is
	// refused even so. It is "possible" if that was not decided, and what is lost depends on Software.
	Cause string `json:"cause"`
	// LiftedBy lists the values of "import --dead-nodes" that lift the refusal or, if it is only possible, may.
	LiftedBy []string `json:"liftedBy"`
	// Software lists the components that are held up: those that what is lost depends on, if there are any.
	Software []string `json:"software"`
	// Text says it in sentences. It holds the user's names unescaped.
	Text string `json:"text"`
}

// HasDeadNodes reports whether [OfDeadNodes] may have anything to say of a model.
func HasDeadNodes(m *models.Model) bool {
	return slices.ContainsFunc(m.Caveats, func(c models.Caveat) bool { return c.ID == deadNodeStays || c.ID == deadNodeDomain })
}

// OfDeadNodes is the part of [Explain] that finds whether a refusal comes from dead nodes that stay.
// It solves for a few seconds at most, and returns nil if it finds no sign of that. lost may be nil.
func OfDeadNodes(ctx context.Context, eng engine.Engine, p engine.Problem, lost *History) (*DeadNodes, error) {
	sys := p.System
	if !HasDeadNodes(sys.Model) {
		return nil, nil //nolint:nilnil // nothing to say
	}
	stays, counted := listedUnder(sys, deadNodeStays), listedUnder(sys, deadNodeDomain)
	solver := whatif.New(eng, p)
	fenced, deleted := judgeWithoutDeadNodes(ctx, solver, stays, counted)
	if solver.Err() != nil {
		return nil, solver.Err()
	}
	needed := neededFor(sys, lost)
	isNeeded := func(s int) bool { return needed[sys.Software[s].Functionality] }
	// An import may also say it by a narrower runsOn, which the model does not tell from the user's own.
	if slices.ContainsFunc(stays, func(s int) bool { return isNeeded(s) && sys.Software[s].FastStarting && sys.Software[s].RunsOn != nil }) {
		fenced, deleted = unlessRefused(fenced), unlessRefused(deleted)
	}
	if fenced == engine.Resilient {
		counted = nil
	}
	changes, checked := "", stays.Union(counted)
	if len(stays) > 0 {
		changes = "what a dead node holds up could be started elsewhere (fastStarting)"
	}
	if len(counted) > 0 {
		changes = text.And(slices.DeleteFunc([]string{changes, "a dead node did not count for spread rules (liveOnly)"}, func(s string) bool { return s == "" }))
	}
	concerned := checked.Where(isNeeded)
	d := &DeadNodes{LiftedBy: []string{}, Software: text.SoftwareNames(sys, concerned)}
	switch {
	case fenced == engine.Resilient || deleted == engine.Resilient:
		if len(concerned) == 0 {
			d.Software = text.SoftwareNames(sys, checked)
		}
		d.Cause, d.LiftedBy = "proved", deadNodeValues(fenced == engine.Resilient, deleted == engine.Resilient)
		d.Text = fmt.Sprintf("The refusal comes from dead nodes that stay in the cluster and hold up %s. If %s, the model would be resilient.%s",
			text.Some(d.Software), changes, caveats.Of(p).Qualification())
	case len(concerned) == 0:
		return nil, nil //nolint:nilnil // as above
	case fenced == engine.NotResilient && deleted == engine.NotResilient:
		d.Cause = "not-alone"
		d.Text = fmt.Sprintf("Dead nodes that stay in the cluster hold up %s, but the model would be refused even if %s.", text.Some(d.Software), changes)
		return d, nil
	default:
		what := "something critical"
		if lost != nil && len(lost.Lost) > 0 {
			what = "what is lost"
		}
		d.Cause, d.LiftedBy = "possible", deadNodeValues(fenced != engine.NotResilient && slices.ContainsFunc(stays, isNeeded), deleted != engine.NotResilient)
		d.Text = fmt.Sprintf("The refusal may come from dead nodes that stay in the cluster: they hold up %s, on which %s depends. Whether that is the only cause was not decided.",
			text.Some(d.Software), what)
	}
	if slices.Contains(d.LiftedBy, "fenced") {
		d.Text += " If yours are tainted out-of-service, import with --dead-nodes fenced."
	}
	if slices.Contains(d.LiftedBy, "deleted") {
		d.Text += " If their Node objects are removed, import with --dead-nodes deleted."
	}
	return d, nil
}

func unlessRefused(v engine.Verdict) engine.Verdict {
	if v == engine.NotResilient {
		return engine.Unknown
	}
	return v
}

func deadNodeValues(fenced, deleted bool) (values []string) {
	if fenced {
		values = append(values, "fenced")
	}
	if deleted {
		values = append(values, "deleted")
	}
	return values
}

// judgeWithoutDeadNodes returns the verdicts if the components in stays start fast, and if spread rules
// on those in counted also leave dead domains out.
func judgeWithoutDeadNodes(ctx context.Context, solver *whatif.Solver, stays, counted rules.Set) (fenced, deleted engine.Verdict) {
	// Sizes in pairs of a component and a computer. A small model nearly never needs its
	// time, which is the longer so that a busy machine prints what an idle one does.
	const small, huge = 1000, 1_000_000
	sys, allowed := solver.Base.System, time.Second
	if pairs := len(sys.Software) * len(sys.Computers); pairs > huge {
		return engine.Unknown, engine.Unknown
	} else if pairs <= small {
		allowed = 4 * time.Second
	}
	ctx, cancel := context.WithTimeout(ctx, allowed)
	defer cancel()
	m := solver.Model().Expand()
	for _, s := range stays {
		m.Software[s].FastStarting = true
	}
	if fenced = engine.NotResilient; len(stays) > 0 {
		fenced = solver.Judge(ctx, m, 1+min(len(counted), 1))
	}
	if len(counted) == 0 {
		return fenced, fenced
	}
	m = m.Clone()
	for i := range m.Spread {
		rule := &m.Spread[i]
		rule.LiveOnly = rule.LiveOnly || slices.ContainsFunc(rule.Software, func(name string) bool {
			s, _ := sys.SoftwareNamed(name)
			return counted.Has(s)
		})
	}
	return fenced, solver.Judge(ctx, m, 1)
}

// listedUnder returns the components that the caveats with an id name, by themselves, their entry or their functionality.
func listedUnder(sys *rules.System, id string) rules.Set {
	listed := map[string]bool{}
	for _, c := range sys.Model.Caveats {
		if c.ID == id {
			for _, name := range c.Software {
				listed[name] = true
			}
		}
	}
	return upTo(len(sys.Software)).Where(func(s int) bool {
		sw := &sys.Software[s]
		return listed[sw.Name] || listed[sw.Entry] || listed[sw.Provides]
	})
}

// neededFor marks the functionalities that a history loses, or else the critical ones, and all that they require to run or start.
func neededFor(sys *rules.System, h *History) []bool {
	names := sys.Model.Critical
	if h != nil && len(h.Lost) > 0 {
		names = h.Lost
	}
	names = slices.Sorted(slices.Values(names))
	needed := make([]bool, len(sys.Functionalities))
	requires.Mark(sys, upTo(len(needed)).Where(func(f int) bool {
		_, found := slices.BinarySearch(names, sys.Functionalities[f].Name)
		return found
	}), needed)
	return needed
}
