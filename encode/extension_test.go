package encode_test

import (
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/z3x"
)

func randomClause(seed uint64, f encode.Frame, p encode.Placement) {
	r, sys := rand.New(rand.NewPCG(seed, uint64(len(f.Failed())))), f.System()
	if len(sys.Software) > 0 {
		s, c := r.IntN(len(sys.Software)), r.IntN(len(sys.Computers))
		f.Formula().Assert(f.Formula().Or(p.Instance(s, c)^z3x.Term(r.IntN(2)), p.Member(s, c)))
	}
}

func wrongExtensions(seed uint64) []encode.Extension {
	return []encode.Extension{
		{Frame: func(f encode.Frame) { f.Formula().Assert(z3x.False) }},
		{Frame: func(f encode.Frame) { randomClause(seed, f, f.Placement()) }},
		{Reconfiguration: func(r encode.Reconfiguration) { randomClause(seed, r.To, r.From) }},
		{AtMost: func(*z3x.Formula, []z3x.Weighted, int64) bool { return true }},
		{AtMost: func(f *z3x.Formula, ws []z3x.Weighted, k int64) bool { f.Assert(f.AtMost(ws, k-1)); return true }},
	}
}

func TestAWrongExtensionGivesNoWrongAnswer(t *testing.T) {
	seen := map[engine.Verdict]int{}
	for seed := range uint64(25) {
		p, err := compare.Random(seed).Problem()
		if err != nil {
			t.Fatal(err)
		}
		want, err := explicit.Engine{}.Solve(t.Context(), p)
		if err != nil || want.Verdict == engine.Unknown {
			continue
		}
		for i, x := range wrongExtensions(seed) {
			for _, exact := range []bool{false, true} {
				e := encode.Engine{Encoding: encode.Extend(nil, "wrong", exact, x), NoShortcuts: (int(seed)+i)%3 > 0}
				got, err := e.Solve(t.Context(), p)
				seen[got.Verdict]++
				wrong := got.Verdict == engine.Resilient && want.Verdict != engine.Resilient
				if !exact {
					wrong = err != nil || got.Verdict != engine.Unknown && got.Verdict != want.Verdict || got.Optimal && !p.Any
				}
				if wrong {
					t.Errorf("seed %d, extension %d, exact %t: %s, optimal %t, %v; want %s", seed, i, exact, got.Verdict, got.Optimal, err, want.Verdict)
				}
			}
		}
	}
	if seen[engine.Unknown] == 0 || seen[engine.Resilient] == 0 {
		t.Errorf("the verdicts were only %v", seen)
	}
}

func TestAPanicInAnExtensionIsAnError(t *testing.T) {
	for want, x := range map[string]encode.Extension{
		"no computer with index 99":  {Frame: func(f encode.Frame) { f.Placement().Member(0, 99) }},
		"no component with index -1": {Reconfiguration: func(r encode.Reconfiguration) { r.To.Serves(-1) }},
	} {
		e := encode.Engine{Encoding: encode.Extend(encode.Tree(), "broken", true, x), NoShortcuts: true}
		if _, err := e.Solve(t.Context(), engine.NewProblem(fleet(t, 3, 1))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnExtensionOfLazyIsToldHowToHaveAFormula(t *testing.T) {
	e := encode.Engine{Encoding: encode.Extend(nil, "mine", true, encode.Extension{})}
	if _, err := e.WriteDIMACS(t.Context(), io.Discard, engine.NewProblem(fleet(t, 3, 1))); err == nil || !strings.Contains(err.Error(), "mine encoding extends lazy") {
		t.Error(err)
	}
}
