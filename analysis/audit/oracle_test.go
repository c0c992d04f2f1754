package audit_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var (
	oracleSeeds = flag.Uint64("seeds", 120, "random models to hold to brute force")
	firstSeed   = flag.Uint64("first", 1, "the first of their seeds")
)

// An oracle reads the definitions naively: it tries every set, every reconfiguration and every run of a scheduler.
type oracle struct {
	*testing.T
	sys   *rules.System
	start rules.Placement
	sets  []rules.Set // smaller ones first
}

func subsets(n int) (sets []rules.Set) {
	for mask := range uint(1) << n {
		set := make(rules.Set, 0, bits.OnesCount(mask))
		for h := range n {
			if mask>>h&1 == 1 {
				set = append(set, h)
			}
		}
		sets = append(sets, set)
	}
	slices.SortFunc(sets, func(a, b rules.Set) int { return cmp.Or(len(a)-len(b), slices.Compare(a, b)) })
	return sets
}

func includesOne(set rules.Set, sets []rules.Set) bool {
	return slices.ContainsFunc(sets, func(s rules.Set) bool { return len(s.Minus(set)) == 0 })
}

func (o *oracle) minimal(holds func(rules.Set) bool) (found []rules.Set) {
	for _, set := range o.sets {
		if !includesOne(set, found) && holds(set) {
			found = append(found, set)
		}
	}
	return found
}

// restorable reports whether one reconfiguration makes all these available, with only their deadlines binding.
func (o *oracle) restorable(set, functionalities rules.Set) (found bool) {
	if len(functionalities) == 0 {
		return true
	}
	m := o.sys.Model.Clone()
	m.Critical, m.Within, m.UpTo = nil, map[string]time.Duration{}, nil
	for _, f := range functionalities {
		fn := o.sys.Functionalities[f]
		if m.Critical = append(m.Critical, fn.Name); fn.Within != rules.NoDeadline {
			m.Within[fn.Name] = fn.Within
		}
	}
	sys, err := rules.Compile(m)
	if err != nil {
		o.Fatal(err)
	}
	err = sys.Reachable(o.Context(), sys.RemoveDead(o.start, set), rules.Event{Hardware: set}, func(to rules.Placement, _ []rules.Action) bool {
		found = sys.Available(rules.State{Placement: to, Failed: set})
		return !found
	})
	if errors.Is(err, rules.ErrBudget) {
		o.Skip("too large for brute force")
	} else if err != nil {
		o.Fatal(err)
	}
	return found
}

// runs returns the states at rest that a scheduler can reach, and all that it can.
func (o *oracle) runs(from ...rules.State) (rests, all []rules.State) {
	for seen := map[string]bool{}; len(from) > 0; from = from[1:] {
		if state := from[0]; !seen[state.Key()] {
			seen[state.Key()], all = true, append(all, state)
			steps := slices.Collect(o.sys.Scheduler(state, false).Steps())
			if len(steps) == 0 {
				rests = append(rests, state)
			}
			for _, step := range steps {
				next := o.sys.Scheduler(state, false)
				if err := next.Take(step); err != nil {
					o.Fatal(err)
				}
				from = append(from, next.State())
			}
		}
	}
	return rests, all
}

// probability adds up every combination of crashes that includes one of the sets.
func (o *oracle) probability(sets []rules.Set, chance []float64) (sum float64) {
	for _, crashed := range subsets(len(chance)) {
		if includesOne(crashed, sets) {
			product := 1.0
			for h, p := range chance {
				product *= map[bool]float64{true: p, false: 1 - p}[crashed.Has(h)]
			}
			sum += product
		}
	}
	return sum
}

// drift returns a valid placement near a good one, so that starts which nobody would choose are audited too.
func drift(r *rand.Rand, sys *rules.System, start rules.Placement) rules.Placement {
	for range r.IntN(5) {
		next := slices.Clone(start)
		d := &next[r.IntN(len(next))]
		if d.Instances = (rules.Set{r.IntN(len(sys.Computers))}); r.IntN(5) == 0 {
			d.Instances = nil
		}
		if sys.Valid(rules.State{Placement: next}) == nil {
			start = next
		}
	}
	return start
}

func TestAgainstBruteForce(t *testing.T) {
	seen := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*oracleSeeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if seed%3 == 2 {
				holdToOracle(t, seed, compare.RandomScheduler(seed/3), seen)
			} else {
				holdToOracle(t, seed, compare.Random(seed/3*2+seed%3), seen)
			}
		})
	}
	t.Log(seen)
	for _, kind := range []string{"interrupted", "lost", "stranded", "interrupted but not lost"} {
		if seen[kind] == 0 && *oracleSeeds > 100 {
			t.Errorf("no model had a set that is %s", kind)
		}
	}
}

func holdToOracle(t *testing.T, seed uint64, c compare.Case, seen map[string]int) {
	r := rand.New(rand.NewPCG(seed, 17))
	for _, h := range whatif.Hardware(c.Model) {
		h.Rate = new(0.01 + r.Float64()/4)
	}
	sys := modeltest.Compile(t, c.Model)
	if len(sys.Hardware) > 10 {
		t.Skip("too large for brute force")
	}
	p := engine.NewProblem(sys)
	p.Definition.Scheduler, p.Jobs = c.Definition.Scheduler, 1
	options := audit.Options{Mission: time.Hour, Order: []*int{nil, nil, new(1), new(2), new(audit.AllOrders)}[r.IntN(5)]}
	if p.Start == nil {
		first, err := audit.Audit(t.Context(), encode.Engine{}, p, audit.Options{Order: new(0)})
		if err != nil {
			t.Fatal(err)
		}
		p.Start = drift(r, sys, first.Start)
	}
	got, err := audit.Audit(t.Context(), encode.Engine{}, p, options)
	if err != nil {
		t.Fatal(err)
	}
	o := &oracle{T: t, sys: sys, start: p.Start}
	o.sets = slices.DeleteFunc(subsets(len(sys.Hardware)), func(set rules.Set) bool {
		if options.Order != nil {
			return len(set) > *options.Order
		}
		return len(set) > 0 && !sys.Allowed(rules.Definition{}, nil, rules.Event{Hardware: set})
	})
	defer func() {
		if t.Failed() {
			shown := sys.Model.Clone()
			shown.Placement = append(models.Placement{}, sys.NamePlacement(p.Start)...)
			t.Logf("%v, %d sets\n%s", p.Definition, len(o.sets), shown.YAML())
		}
	}()
	o.check(got, seen)
}

func (o *oracle) check(got *audit.Result, seen map[string]int) {
	sys := o.sys
	same := func(what string, got, want []rules.Set) {
		if seen[what] += min(len(want), 1); !slices.EqualFunc(got, want, rules.Set.Equal) {
			o.Errorf("%s: got %v, want %v", what, got, want)
		}
	}
	var chance []float64
	for _, h := range sys.Model.Expand().Computers {
		chance = append(chance, -math.Expm1(-*h.Rate))
	}
	for _, h := range sys.Model.Expand().Devices {
		chance = append(chance, -math.Expm1(-*h.Rate))
	}
	likely := func(got *audit.Probability, sets []rules.Set) {
		if want := o.probability(sets, chance); math.Abs(got.Value-want) > 1e-9 || got.AtMost < want-1e-9 {
			o.Errorf("probability: got %v, want %v", got, want)
		}
	}
	if !got.Complete {
		o.Error("the audit is not complete")
	}
	ends, moments := map[string][]rules.State{}, map[string][]rules.State{}
	var before []rules.State
	if got.Problem.Definition.Scheduler {
		before, _ = o.runs(rules.State{Placement: o.start})
	}
	var fatal []rules.Set
	var onlyStranded []func(rules.Set) bool
	fails := false
	for _, f := range got.Functionalities {
		lacks := func(state rules.State) bool { return !sys.Availability(state).Available(f.Index) }
		interrupted := o.minimal(func(set rules.Set) bool { return lacks(sys.RemoveDead(o.start, set)) })
		lost := o.minimal(func(set rules.Set) bool { return !o.restorable(set, rules.Set{f.Index}) })
		stranded := o.minimal(func(set rules.Set) bool {
			key := fmt.Sprint(set)
			if ends[key] == nil {
				var left []rules.State
				for _, state := range before {
					left = append(left, sys.RemoveDead(state.Placement, set))
				}
				ends[key], moments[key] = o.runs(left...)
			}
			return slices.ContainsFunc(ends[key], lacks) || len(set) > 0 && sys.Functionalities[f.Index].Within == 0 && slices.ContainsFunc(moments[key], lacks)
		})
		if got.Problem.Definition.Scheduler {
			lost = slices.DeleteFunc(lost, func(set rules.Set) bool { return !includesOne(set, stranded) })
			onlyStranded = append(onlyStranded, func(set rules.Set) bool { return includesOne(set, stranded) && !includesOne(set, lost) })
		}
		same("interrupted", f.Interrupted, interrupted)
		same("lost", f.Lost, lost)
		same("stranded", f.Stranded, stranded)
		likely(f.Probability, lost)
		if !slices.EqualFunc(lost, interrupted, rules.Set.Equal) {
			seen["interrupted but not lost"]++
		}
		fatal = append(fatal, lost...)
		fails = fails || slices.ContainsFunc(slices.Concat(lost, stranded), func(set rules.Set) bool { return len(set) <= sys.Functionalities[f.Index].UpTo })
	}
	conflicting := o.minimal(func(set rules.Set) bool {
		return !o.restorable(set, sys.Critical(set).Where(func(f int) bool { return o.restorable(set, rules.Set{f}) }))
	})
	conflicting = slices.DeleteFunc(conflicting, func(set rules.Set) bool {
		return got.Problem.Definition.Scheduler && !slices.ContainsFunc(onlyStranded, func(is func(rules.Set) bool) bool { return is(set) })
	})
	same("conflicting", got.Conflicting, conflicting)
	likely(got.Probability, slices.Concat(fatal, conflicting))
	if fails = fails || len(conflicting) > 0; fails != (got.Verdict() == engine.NotResilient) {
		o.Errorf("the verdict is %s", got.Verdict())
	}
}
