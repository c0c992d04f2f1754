package audit_test

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// agreesWithSCRAM audits a model, and returns SCRAM's answer for any loss. Hardware without a rate gets a random one.
func agreesWithSCRAM(t *testing.T, m *models.Model, order int, mission time.Duration) scramAnswer {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	rate := func(h *models.Hardware) {
		if h.Rate == nil {
			h.Rate = new(random.Float64() / mission.Hours())
		}
	}
	for i := range m.Computers {
		rate(&m.Computers[i].Hardware)
	}
	for i := range m.Devices {
		rate(&m.Devices[i])
	}
	sys := modeltest.Compile(t, m)
	r, err := audit.Audit(t.Context(), explicit.Engine{}, engine.Problem{System: sys, Start: sys.Start, Any: true}, audit.Options{Order: &order, Mission: mission})
	if err != nil {
		t.Fatal(err)
	}
	answers, all := askSCRAM(t, r, "--probability", "1"), slices.Clone(r.Conflicting)
	for i, f := range r.Functionalities {
		answers[i].check(t, len(f.Lost), f.Probability.Value)
		all = append(all, f.Lost...)
	}
	minimal := map[string]bool{}
	for _, set := range all {
		if !slices.ContainsFunc(all, func(other rules.Set) bool { return len(other) < len(set) && len(other.Minus(set)) == 0 }) {
			minimal[string(set.AppendKey(nil))] = true
		}
	}
	anyLoss := answers[len(r.Functionalities)]
	anyLoss.check(t, len(minimal), r.Probability.Value)
	return anyLoss
}

func TestSCRAMAgreesOnShippedModels(t *testing.T) {
	for _, name := range []string{"driving-laptop", "drone", "web-shop"} {
		m, err := models.Load("../../models/" + name + ".yaml")
		if err != nil {
			t.Fatal(err)
		}
		t.Run(name, func(t *testing.T) {
			if agreesWithSCRAM(t, m, 3, 90*time.Minute).CutSets == 0 {
				t.Error("nothing was compared")
			}
		})
	}
}

func TestSCRAMAgreesOnRandomModels(t *testing.T) {
	cutSets := 0
	for seed := range uint64(6) {
		cutSets += agreesWithSCRAM(t, compare.Random(seed).Model, audit.AllOrders, 1000*time.Hour).CutSets
	}
	if cutSets < 5 {
		t.Errorf("only %d sets were compared", cutSets)
	}
}

func TestSCRAMGivesThePublishedFiguresForAnExportedTree(t *testing.T) {
	const tree = "../../../shared/inputs/fault-trees/chinese.xml"
	python, err := exec.LookPath("python3")
	if _, missing := os.Stat(tree); missing != nil || err != nil {
		t.Skip("this needs python3 and " + tree)
	}
	source, err := exec.CommandContext(t.Context(), python, "../../bench/convert", tree).Output()
	if err != nil {
		t.Fatal(err)
	}
	m, err := models.Parse("chinese.json", source)
	if err != nil {
		t.Fatal(err)
	}
	agreesWithSCRAM(t, m, audit.AllOrders, time.Hour).check(t, 392, 1.17058e-3)
}
