package cli

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/z3x"
)

func TestTheSummaryOfAnExperiment(t *testing.T) {
	x := experiment{TimeLimit: 10 * time.Second, Engines: []score{{Engine: "e"}}}
	for _, m := range []compare.Measurement{
		{Run: compare.Run{Verdict: engine.Resilient, Time: time.Second}, Solver: &engine.Level{Variables: 1, Clauses: 2, Conflicts: 3}},
		{Run: compare.Run{Verdict: engine.NotResilient, Time: 3 * time.Second}, Solver: &engine.Level{Variables: 10, Clauses: 20, Conflicts: 30}},
		{Run: compare.Run{Verdict: engine.Unknown, Time: 11 * time.Second}, Solver: &engine.Level{Variables: 100}, TimedOut: true},
		{Run: compare.Run{Verdict: engine.Unknown, Time: 2 * time.Second}},
	} {
		x.add("model", []compare.Measurement{m})
	}
	if got, want := x.table()[1], []string{"e", "2 of 4", "16.000 s", "11.000 s", "11", "22", "33"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEngineNamesCompose(t *testing.T) {
	solver := &z3x.Command{Path: "solver"}
	for name, want := range map[string]encode.Engine{
		"lazy/pb":                          {},
		"tree/no-shortcuts/circuit":        {Form: z3x.Circuit},
		"lazy/no-lemmas":                   {NoLemmas: true},
		"lazy/no-symmetry-breaking":        {NoSymmetryBreaking: true},
		"lattice/circuit/no-lemmas/solver": {Form: z3x.Circuit, NoLemmas: true, Solver: solver},
	} {
		e, err := composedEntrant(name, solver)
		got, _ := e.Engine.(encode.Engine)
		want.Encoding, want.NoShortcuts = got.Encoding, true
		if err != nil || !reflect.DeepEqual(got, want) || name[:len(got.Encoding.Name())] != got.Encoding.Name() || e.Inexact == got.Encoding.Exact() {
			t.Errorf("%s is %+v (%v)", name, e, err)
		}
	}
	for _, name := range []string{"", "lazy/", "lazy/pb/circuit", "lazy/no-lemmas/no-lemmas", "explicit/pb", "lazy/strategy/pb"} {
		if _, err := composedEntrant(name, solver); err == nil {
			t.Errorf("%q is taken for an engine", name)
		}
	}
}
