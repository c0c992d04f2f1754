package encode_test

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

func satisfiable(t *testing.T, e encode.Engine, p engine.Problem) bool {
	t.Helper()
	formula, err := e.Formula(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	z3, err := z3x.NewContext()
	if err != nil {
		t.Fatal(err)
	}
	defer z3.Close()
	solver, err := z3.NewSolver(formula, z3x.Options{Form: e.Form})
	if err != nil {
		t.Fatal(err)
	}
	sat, err := solver.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return sat
}

func encoding(t *testing.T, name string) encode.Encoding {
	t.Helper()
	for _, e := range encode.Encodings() {
		if e.Name() == name {
			return e
		}
	}
	t.Fatalf("no encoding %q", name)
	return nil
}

// The formula is the definition, but for the order of actions.
func TestTheTreeFormulaAloneGivesTheVerdict(t *testing.T) {
	for _, r := range expectedRows(t) {
		for def, verdict := range r.verdicts {
			p := engine.NewProblem(load(t, r.model))
			if p.Definition = def; def.Recoveries {
				continue
			}
			want := verdict == engine.Resilient || r.model == "cases/swap-without-room.yaml"
			if got := satisfiable(t, encode.Engine{Encoding: encoding(t, "tree")}, p); got != want {
				t.Errorf("%s %+v: satisfiable is %t", r.model, def, got)
			}
		}
	}
}

func TestOtherSolversReadTheSMTLIB(t *testing.T) {
	systems := map[string]*rules.System{"odd names": compile(t, `
computers: {"a|b": {cores: 1}, "c\\d; (e)": {cores: 1}}
software: {"|) (assert false) (|": {cores: 1}}
failures: {bounds: [{type: computer, max: 1}]}
critical: ["|) (assert false) (|"]`)}
	for _, r := range expectedRows(t) {
		systems[r.model] = load(t, r.model)
	}
	for program, args := range map[string][]string{"z3": {"-in"}, "cvc5": {"--lang", "smt2"}} {
		t.Run(program, func(t *testing.T) {
			t.Parallel()
			if _, err := exec.LookPath(program); err != nil {
				t.Skip(err)
			}
			for name, sys := range systems {
				for _, e := range []encode.Engine{{Encoding: encoding(t, "tree"), Form: z3x.Circuit}, {Encoding: encoding(t, "lattice")}} {
					var text bytes.Buffer
					if err := e.WriteSMTLIB(t.Context(), &text, engine.NewProblem(sys)); err != nil {
						t.Fatal(err)
					}
					if !strings.Contains(text.String(), "; It leaves out the order of actions") {
						t.Errorf("%s: the header does not say what is left out", name)
					}
					cmd := exec.CommandContext(t.Context(), program, args...)
					cmd.Stdin = &text
					got, err := cmd.CombinedOutput()
					want := map[bool]string{true: "sat\n", false: "unsat\n"}[satisfiable(t, e, engine.NewProblem(sys))]
					if err != nil || string(got) != want {
						t.Errorf("%s, %s: %q (%v), want %q", name, e.Encoding.Name(), got, err, want)
					}
				}
			}
		})
	}
}
