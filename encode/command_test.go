package encode_test

import (
	"testing"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

func TestKnownAnswersWithCadical(t *testing.T) {
	cadical, err := z3x.ParseCommand("cadical -q")
	if err != nil {
		t.Skip(err)
	}
	cadical.Trusted = true // so that a wrong "unsatisfiable" shows
	for i, r := range expectedRows(t) {
		t.Run(r.model, func(t *testing.T) {
			t.Parallel()
			e := encode.Engine{NoShortcuts: true, Solver: cadical, Form: z3x.Forms()[i%len(z3x.Forms())]}
			checkRow(t, e, load(t, r.model), r, rules.Definition{})
		})
	}
}
