package z3x

import (
	"os/exec"
	"strings"
	"testing"
)

func smtlib(t *testing.T, f *Formula, form Form) string {
	t.Helper()
	var text strings.Builder
	if err := f.WriteSMTLIB(&text, form); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// expectFromPrograms has z3 and cvc5 decide f with sums and with gates. Any complaint of theirs is a failure.
func expectFromPrograms(t *testing.T, f *Formula, satisfiable bool, gates Form) {
	t.Helper()
	want := map[bool]string{true: "sat\n", false: "unsat\n"}[satisfiable]
	for _, command := range [][]string{{"z3", "-in", "-smt2"}, {"cvc5", "--lang=smt2", "--strict-parsing"}} {
		if _, err := exec.LookPath(command[0]); err != nil {
			t.Skip(err)
		}
		for _, form := range []Form{PseudoBoolean, gates} {
			script := smtlib(t, f, form)
			program := exec.CommandContext(t.Context(), command[0], command[1:]...)
			program.Stdin = strings.NewReader(script)
			if got, err := program.CombinedOutput(); string(got) != want || err != nil {
				t.Fatalf("%s, %v: got %q, %v, want %q from\n%s", command[0], form, got, err, want, script)
			}
		}
	}
}

func TestSMTLIBAgainstBruteForce(t *testing.T) {
	for seed := range uint64(6) {
		g := newGenerator(seed)
		for range 8 {
			g.grow()
			g.assert()
		}
		// Pin the variables to a model, and then to an assignment that is none.
		assertions := g.formula.assertions
		for _, rows := range []table{g.models, g.models.not()} {
			row := 0
			for row < 64*len(rows)-1 && !rows.has(row) {
				row++
			}
			g.formula.assertions = assertions
			for i, v := range g.variables {
				g.formula.Assert(v.term.Not() ^ Term(row>>i&1))
			}
			expectFromPrograms(t, g.formula, g.models.has(row), Forms()[1+int(seed)%(len(Forms())-1)])
		}
	}
}

func TestSMTLIBNamesStayDistinctText(t *testing.T) {
	f := NewFormula()
	for i, name := range []string{
		"", "", "On(a)", "On(a)", "On(a)#4", "and", "true", "abs", "+", "Bool", "Int", "RNE", "0", "let", "_", "!",
		"#gate1", "a|b", `a\b`, "a|) (assert false) (", "; comment", "line\nbreak", "\x00\xff", "计算机", ".x", "@x", ":named",
	} {
		v := f.Var(name)
		f.Assert(v ^ Term(i%2))
	}
	expectFromPrograms(t, f, true, Circuit)
}
