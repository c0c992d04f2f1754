package encode_test

import (
	"testing"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

func TestNoYesForASchedulerRestsOnAnotherSolversWord(t *testing.T) {
	model, err := models.Load("../testdata/cases/scheduler/small-pod-takes-the-room.yaml")
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(model)
	if err != nil {
		t.Fatal(err)
	}
	p := engine.NewProblem(sys)
	p.Definition.Scheduler = true
	liar := &z3x.Command{Path: "sh", Args: []string{"-c", "echo s UNSATISFIABLE"}, Trusted: true}
	if got, err := (encode.Engine{NoShortcuts: true, Solver: liar}).Solve(t.Context(), p); got.Verdict != engine.Unknown || err != nil {
		t.Errorf("got %s, %v", got.Verdict, err)
	}
}
