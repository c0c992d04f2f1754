package frames_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// lemmaModels returns up to so many placements of a root frame.
func lemmaModels(t *testing.T, z3 *z3x.Context, sys *rules.System, root frames.Root, lemmas frames.Lemmas, most int) (found []rules.Placement) {
	t.Helper()
	b := frames.NewBuilder(t.Context(), sys, frames.Options{Lemmas: func(context.Context, rules.Set, int) frames.Lemmas { return lemmas }})
	frame := b.Root(root)
	solver, err := z3.NewSolver(b.Formula, z3x.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	for len(found) < most {
		sat, err := solver.Check(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if !sat {
			break
		}
		found = append(found, frame.Placement(solver.Value))
		frame.Exclude(found[len(found)-1], nil)
	}
	return found
}

// lemmasAdmit reports whether the formula with the lemmas is satisfiable with the state fixed.
func lemmasAdmit(t *testing.T, z3 *z3x.Context, sys *rules.System, state rules.State, lemmas frames.Lemmas) bool {
	t.Helper()
	return len(lemmaModels(t, z3, sys, frames.Root{Failed: state.Failed, Near: &frames.Neighbourhood{Base: state.Placement}}, lemmas, 1)) > 0
}

func lemmaContext(t *testing.T) *z3x.Context {
	t.Helper()
	z3, err := z3x.NewContext()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(z3.Close)
	return z3
}

func survivesOneCrash(t *testing.T, sys *rules.System, def rules.Definition, state rules.State) bool {
	t.Helper()
	for e := range sys.Events(def, state.Failed, nil) {
		after, answered := sys.After(state, e), e.Recover
		if !answered {
			if err := sys.Reachable(t.Context(), after, e, func(to rules.Placement, _ []rules.Action) bool {
				answered = sys.Available(rules.State{Placement: to, Failed: after.Failed})
				return !answered
			}); err != nil {
				t.Fatal(err)
			}
		}
		if !answered {
			return false
		}
	}
	return true
}

func TestLemmasOnExposuresExcludeNoSurvivor(t *testing.T) {
	z3, excluded, planted := lemmaContext(t), 0, 0
	for seed := range uint64(120) {
		p, err := compare.Random(seed).Problem()
		if err != nil {
			t.Fatal(err)
		}
		exposures := counting.New(p.System, p.Definition).Relax(counting.Question{Failed: p.Failed, Depth: 1}).Demand().Exposures()
		if len(exposures) == 0 {
			continue
		}
		tooStrong := slices.Clone(exposures)
		for i := range tooStrong {
			tooStrong[i].Live, tooStrong[i].Crashes = p.System.Live(p.Failed.With(0).With(1)), 0
		}
		for _, placement := range lemmaModels(t, z3, p.System, frames.Root{Failed: p.Failed}, frames.Lemmas{}, 10) {
			state := rules.State{Placement: placement, Failed: p.Failed}
			if !lemmasAdmit(t, z3, p.System, state, frames.Lemmas{Exposures: exposures}) {
				if excluded++; survivesOneCrash(t, p.System, p.Definition, state) {
					t.Errorf("seed %d: the lemmas exclude %v, which survives", seed, placement)
				}
			} else if planted == 0 && !lemmasAdmit(t, z3, p.System, state, frames.Lemmas{Exposures: tooStrong}) && survivesOneCrash(t, p.System, p.Definition, state) {
				planted++
			}
		}
	}
	if excluded == 0 || planted == 0 {
		t.Errorf("the lemmas exclude %d states, and those that are too strong %d survivors", excluded, planted)
	}
}

// crowded has n computers that hold three copies each, and one copy too many once a computer is down.
// Cores are short for some components and RAM for others; every fifth needs a spare, or has a fallback.
func crowded(t *testing.T, n int, seed uint64, needed bool) *rules.System {
	t.Helper()
	rng, text, critical := rand.New(rand.NewPCG(seed, 0)), &strings.Builder{}, []string{"idle"}
	text.WriteString("version: 1\nsynchronous: true\ncomputers:\n")
	for c := range n {
		fmt.Fprintf(text, "  n%d: {cores: %dm, ram: %dMi}\n", c, 9000+c, 9000+2*c)
	}
	text.WriteString("software:\n  idle: {}\n")
	for s := range 3*(n-1) + 1 {
		sizes := fmt.Sprintf("cores: %dm, ram: %dMi", 2300+rng.IntN(300), 2000+rng.IntN(600))
		switch {
		case s%5 == 1:
			fmt.Fprintf(text, "  s%d: {%s}\n  t%d: {%s, provides: s%d}\n", s, sizes, s, sizes, s)
		case s%5 == 2:
			fmt.Fprintf(text, "  s%d: {%s, fastStarting: false}\n", s, sizes)
		default:
			fmt.Fprintf(text, "  s%d: {%s}\n", s, sizes)
		}
		if needed {
			critical = append(critical, fmt.Sprint("s", s))
		}
	}
	fmt.Fprintf(text, "failures: {bounds: [{type: computer, max: 1}]}\ncritical: [%s]\n", strings.Join(critical, ", "))
	m, err := models.Parse("model.yaml", []byte(text.String()))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	return sys
}

func TestLemmasOnRoomHoldOfValidPlacements(t *testing.T) {
	z3, planted := lemmaContext(t), 0
	for seed := range uint64(8) {
		n, failed, rng := 3+int(seed)%3, rules.Set{0}, rand.New(rand.NewPCG(seed, 1))
		inequality, ok := counting.New(crowded(t, n, seed, true), rules.Definition{}).Relax(counting.Question{Failed: failed}).Demand().Inequality(t.Context())
		if !ok {
			t.Fatalf("seed %d: no inequality", seed)
		}
		tooStrong := counting.Inequality{Summands: inequality.Summands, Most: inequality.Most - 1}
		sys := crowded(t, n, seed, false)
		idle, _ := sys.SoftwareNamed("idle")
		for range 8 {
			state := rules.State{Placement: make(rules.Placement, len(sys.Software)), Failed: failed}
			state.Placement[idle].Instances = rules.Set{1}
			for _, s := range rng.Perm(len(sys.Software)) {
				for c := 1; c < n && len(state.Placement[s].Instances) == 0; c++ {
					if sys.Load(state.Placement).Fits(s, c) {
						state.Placement[s].Instances = rules.Set{c}
					}
				}
			}
			if !lemmasAdmit(t, z3, sys, state, frames.Lemmas{Inequalities: []counting.Inequality{inequality}}) {
				t.Errorf("seed %d: the lemma excludes %v", seed, state.Placement)
			}
			if !lemmasAdmit(t, z3, sys, state, frames.Lemmas{Inequalities: []counting.Inequality{tooStrong}}) {
				planted++
			}
		}
	}
	if planted == 0 {
		t.Error("a lemma that is too strong was not caught")
	}
}

func TestLemmasLetZ3RefuteAPigeonholeProblem(t *testing.T) {
	constraints := func(e encode.Engine, n int) (sum int64) {
		p := engine.NewProblem(crowded(t, n, 1, true))
		p.Any = true
		result, err := e.Solve(t.Context(), p)
		if err != nil || result.Verdict != engine.NotResilient {
			t.Fatalf("%d computers: %v, %v", n, result.Verdict, err)
		}
		for _, level := range result.Stats.Levels {
			if sum += level.Constraints; level.Shortcuts > 0 {
				t.Errorf("%d computers: %d shortcuts", n, level.Shortcuts)
			}
		}
		return sum
	}
	with := encode.Engine{NoShortcuts: true}
	constraints(with, 12)
	if constraints(with, 2) == constraints(encode.Engine{NoShortcuts: true, NoLemmas: true}, 2) {
		t.Error("NoLemmas changes nothing")
	}
}
