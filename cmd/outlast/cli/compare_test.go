package cli

import (
	"bufio"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
)

type naysayer struct{}

func (naysayer) Solve(context.Context, engine.Problem) (engine.Result, error) {
	return engine.Result{Verdict: engine.NotResilient}, nil
}

// No script can enter a faulty engine.
func TestADisagreementIsWrittenBesideEarlierOnes(t *testing.T) {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "disagreement-1.yaml"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	model, err := models.Load("../../../models/driving-phone.yaml")
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	r := &compareRun{
		invocation: &invocation{stdout: bufio.NewWriter(&out), stderr: &out}, options: &solveOptions{}, folder: folder,
		panel: compare.Panel{Entrants: []compare.Entrant{entrants()[0], {Name: "naysayer", Engine: naysayer{}}}},
	}
	if err := r.compareAll(t.Context(), slices.Values([]compare.Case{{Name: "phone", Model: model}}), 1); err != nil {
		t.Fatal(err)
	}
	r.printComparison()
	path := filepath.Join(folder, "disagreement-2.yaml")
	if err := r.stdout.Flush(); err != nil || !strings.Contains(out.String(), "Shrunk to "+path) || !strings.Contains(out.String(), "disagree on 1 model") {
		t.Errorf("got %s (%v)", &out, err)
	}
	if small, err := models.Load(path); err != nil || len(small.Software) != 1 || len(small.Computers) != 1 {
		t.Errorf("the shrunk model is %+v (%v)", small, err)
	}
}
