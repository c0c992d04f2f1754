package clausal

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

var seeds = flag.Uint64("seeds", 112, "how many random models to hold the formula against")

// An observation is what package rules allows after one event in one state.
type observation struct {
	compare.Case
	state   rules.State
	chosen  bool // outlast may choose the state as a start
	event   rules.Event
	targets []rules.Placement
}

// observe takes a random model through a few events.
func observe(t *testing.T, seed uint64) (all []observation) {
	c := compare.Random(seed)
	c.Definition = rules.Definition{Recoveries: true}
	p, err := c.Problem()
	if err != nil {
		t.Fatal(err)
	}
	p.Goal, p.Any = engine.Serve, true
	first, err := explicit.Engine{}.Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	sys, random := p.System, rand.New(rand.NewPCG(seed, 0))
	for state := first.Start; first.Verdict == engine.Resilient && len(all) < 3; {
		events := slices.Collect(sys.Events(c.Definition, state.Failed, nil))
		if len(events) == 0 {
			break
		}
		o := observation{Case: c, state: state, chosen: sys.ValidStart(state) == nil, event: events[random.IntN(len(events))]}
		left := sys.After(state, o.event)
		for _, target := range nearby(sys, left, o.event) {
			if sys.Available(rules.State{Placement: target, Failed: left.Failed}) {
				if _, err := sys.TryOrder(t.Context(), left, o.event, target); err == nil {
					o.targets = append(o.targets, target)
				}
			}
		}
		if len(o.targets) == 0 {
			break
		}
		all, state = append(all, o), rules.State{Placement: o.targets[random.IntN(len(o.targets))], Failed: left.Failed}
	}
	return all
}

// nearby returns placements that few actions lead to, under each leader.
func nearby(sys *rules.System, left rules.State, e rules.Event) (all []rules.Placement) {
	const most = 40
	var components rules.Set
	for s := range sys.Software {
		components = append(components, s)
	}
	for _, leader := range sys.Leaders(left.Failed) {
		found := []rules.Placement{sys.Fence(left, leader).Placement}
		for i := 0; i < len(found); i++ {
			for next := range sys.Successors(rules.Midway{State: rules.State{Placement: found[i], Failed: left.Failed}, Event: e, Leader: leader}, components) {
				if len(found) == most {
					break
				} else if !slices.ContainsFunc(found, next.Equal) {
					found = append(found, next)
				}
			}
		}
		all = append(all, found...)
	}
	return all
}

// refusal says what the formula for sys excludes of an observation, or returns "".
func (o *observation) refusal(t *testing.T, z3 *z3x.Context, sys *rules.System) string {
	if o.chosen && excluded(t, z3, NewFormula(t.Context(), sys, o.Definition, nil, o.state.Failed), o.state.Placement) != nil {
		return fmt.Sprintf("the start %v", o.state)
	}
	f := NewFormula(t.Context(), sys, o.Definition, o.state.Placement, o.state.Failed)
	if err := f.AddMove(0, o.event); err != nil {
		t.Fatal(err)
	}
	if target := excluded(t, z3, f, o.targets...); target != nil {
		return fmt.Sprintf("%v as the answer to %s in %v", target, sys.FormatEvent(o.event), o.state)
	}
	return ""
}

// excluded returns one of the placements that the formula's last frame cannot have, or nil.
func excluded(t *testing.T, z3 *z3x.Context, f *Formula, placements ...rules.Placement) rules.Placement {
	var is []Literal
	for _, p := range placements {
		is = append(is, f.and(each(len(p), func(s int) Literal { return f.equal(f.Frames[len(f.Frames)-1].copies, p, rules.Set{s}) })...))
	}
	formula, terms := z3x.NewFormula(), map[Literal]z3x.Term{}
	for v := range Literal(f.Variables) {
		terms[v+1] = formula.Var("")
		terms[-v-1] = terms[v+1].Not()
	}
	for _, c := range f.Constraints {
		var sum []z3x.Weighted
		for _, term := range c.Terms {
			sum = append(sum, z3x.Weighted{Term: terms[term.Literal], Weight: term.Weight})
		}
		formula.Assert(formula.AtLeast(sum, c.Bound))
	}
	solver, err := z3.NewSolver(formula, z3x.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	for i, l := range is {
		if satisfiable, err := solver.Check(t.Context(), terms[l]); err != nil {
			t.Fatal(err)
		} else if !satisfiable {
			return placements[i]
		}
	}
	return nil
}

func all[T any](items []T, change func(*T)) {
	for i := range items {
		change(&items[i])
	}
}

// stricter makes one key a little too strong.
var stricter = map[string]func(sys *rules.System){
	"capacity":       func(s *rules.System) { all(s.Limits, func(l *rules.Limit) { l.Capacity-- }) },
	"singleInstance": func(s *rules.System) { all(s.Software, func(sw *rules.Software) { sw.SingleInstance = true }) },
	"remoteUse":      func(s *rules.System) { all(s.Software, func(sw *rules.Software) { sw.RemoteUse = false }) },
	"startTime":      func(s *rules.System) { all(s.Software, func(sw *rules.Software) { sw.StartTime++ }) },
	"pinned":         func(s *rules.System) { all(s.Software, func(sw *rules.Software) { sw.Pinned = true }) },
	"migratable":     func(s *rules.System) { all(s.Software, func(sw *rules.Software) { sw.Migratable = false }) },
	"catchesUp":      func(s *rules.System) { all(s.Software, func(sw *rules.Software) { sw.CatchesUp = false }) },
	"minReplicas":    func(s *rules.System) { all(s.Protocols, func(p *models.Protocol) { p.MinReplicas++ }) },
	"maxReplicas":    func(s *rules.System) { all(s.Protocols, func(p *models.Protocol) { p.MaxReplicas = 2 }) },
	"fixedMembers":   func(s *rules.System) { all(s.Protocols, func(p *models.Protocol) { p.FixedMembers = true }) },
	"progressQuorum": func(s *rules.System) { all(s.Protocols, func(p *models.Protocol) { p.ProgressQuorum = models.All }) },
	"reconfigQuorum": func(s *rules.System) { all(s.Protocols, func(p *models.Protocol) { p.ReconfigQuorum = models.All }) },
	"changeTime":     func(s *rules.System) { all(s.Protocols, func(p *models.Protocol) { p.ChangeTime++ }) },
	"atLeast":        func(s *rules.System) { all(s.Functionalities, func(f *rules.Functionality) { f.AtLeast++ }) },
	"maxSkew":        func(s *rules.System) { all(s.Spreads, func(r *rules.Spread) { r.MaxSkew-- }) },
	"minDomains":     func(s *rules.System) { all(s.Spreads, func(r *rules.Spread) { r.MinDomains += 9 }) },
	"fenced":         func(s *rules.System) { all(s.Computers, func(c *models.Computer) { c.Fenced = !c.Fenced }) },
}

// A constraint that is too strong would prove a wrong refusal, though only of a model that needs just what it excludes.
// So the formula is held against single reconfigurations, and not just against verdicts.
func TestTheFormulaAdmitsAllThatTheRulesAllow(t *testing.T) {
	z3, err := z3x.NewContext()
	if err != nil {
		t.Fatal(err)
	}
	defer z3.Close()
	compile := func(o *observation) *rules.System {
		sys, err := rules.Compile(o.Model.Clone())
		if err != nil {
			t.Fatal(err)
		}
		return sys
	}
	var observations []observation
	targets := 0
	for seed := range *seeds {
		seen := observe(t, seed)
		if seed%4 == 0 { // of the family for deadlines, whose times seldom decide anything elsewhere
			seen = append(seen, observe(t, 18+24*(*seeds+seed))...)
		}
		for _, o := range seen {
			if refused := o.refusal(t, z3, compile(&o)); refused != "" {
				t.Errorf("%s: the formula excludes %s", o.Name, refused)
			}
			observations, targets = append(observations, o), targets+len(o.targets)
		}
	}
	t.Logf("%d reconfigurations after %d events", targets, len(observations))
	for key, plant := range stricter {
		if !slices.ContainsFunc(observations, func(o observation) bool {
			sys := compile(&o)
			plant(sys)
			return o.differs(t, compile(&o), sys) && o.refusal(t, z3, sys) != ""
		}) {
			t.Errorf("a fault planted in %s goes unnoticed", key)
		}
	}
}

// differs reports whether two systems have other formulas for the observation, which is quicker than to solve one.
func (o *observation) differs(t *testing.T, a, b *rules.System) bool {
	var both [2][]Constraint
	for i, sys := range []*rules.System{a, b} {
		f := NewFormula(t.Context(), sys, o.Definition, o.state.Placement, o.state.Failed)
		if err := f.AddMove(0, o.event); err != nil {
			t.Fatal(err)
		}
		both[i] = f.Constraints
	}
	return !slices.EqualFunc(both[0], both[1], func(c, d Constraint) bool { return c.Bound == d.Bound && slices.Equal(c.Terms, d.Terms) })
}

func TestDescribeMoves(t *testing.T) {
	a, b := Move{Hardware: []string{"a", "b"}}, Move{Frame: 1, Recover: true, Hardware: []string{"b"}}
	for want, moves := range map[string][]Move{
		"the crash of a and b, then the recovery of b":                                            {a, b},
		"every history that the proof lists, the first of which begins with the crash of a and b": {a, a},
	} {
		if got := (&Proof{Moves: moves}).DescribeMoves(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
