package prove

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var proofSeeds = flag.Uint64("proof-seeds", 150, "how many random models to ask for a proof")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func solved(t *testing.T, p engine.Problem) engine.Result {
	p.Any, p.Jobs = true, 1
	return must(explicit.Engine{}.Solve(t.Context(), p))
}

// expectedRefusals yields a case for each refusal in the tables of expected verdicts.
func expectedRefusals() iter.Seq[compare.Case] {
	return func(yield func(compare.Case) bool) {
		for _, table := range []string{"expected.tsv", "expected-failover.tsv"} {
			rows := strings.Split(strings.TrimSpace(string(must(os.ReadFile("../../testdata/"+table)))), "\n")
			header := strings.Split(rows[0], "\t")
			for _, row := range rows[1:] {
				cells, folder := strings.Split(row, "\t"), "../.."
				if strings.HasPrefix(row, "cases/") {
					folder = "../../testdata"
				}
				for column, cell := range cells {
					has := func(flag string) bool { return strings.Contains(header[column], flag) }
					if cell == string(engine.NotResilient) && !yield(compare.Case{
						Name: filepath.Base(cells[0]) + " " + header[column], Model: must(models.Load(filepath.Join(folder, cells[0]))),
						Definition: rules.Definition{
							OneStep: has("--one-step"), WorstCaseOnly: has("--worst-case-only"), Recoveries: has("--recoveries"), Scheduler: has("--scheduler"),
						},
					}) {
						return
					}
				}
			}
		}
	}
}

func randomCase(seed uint64) compare.Case {
	if seed%5 == 4 {
		return compare.RandomScheduler(seed)
	}
	return compare.Random(seed)
}

func TestEveryExpectedRefusalHasAProof(t *testing.T) {
	proved := 0
	for c := range expectedRefusals() {
		p := must(c.Problem())
		found, err := Refusal(t.Context(), p, solved(t, p))
		if err == nil {
			err = found.Check(t.Context(), p.System)
		}
		if err != nil || found.Definition() != c.Definition {
			t.Fatalf("%s: %v", c.Name, err)
		}
		proved++
	}
	if t.Log(proved, "refusals"); proved == 0 {
		t.Fail()
	}
}

func TestTight40HasAProof(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	sys := systemOf(t, "computers:\n"+lines(40, func(i int) string { return fmt.Sprintf("  n%d: {cores: %dm}\n", i, 8000+10*i) })+
		"software:\n"+lines(79, func(i int) string { return fmt.Sprintf("  s%d: {cores: %dm}\n", i, 3000+random.IntN(400)) })+
		"critical:\n"+lines(79, func(i int) string { return fmt.Sprintf("  - s%d\n", i) })+"failures: {bounds: [{type: computer, max: 1}]}\n")
	found, err := Refusal(t.Context(), engine.NewProblem(sys), engine.Result{Verdict: engine.NotResilient})
	if err != nil || !strings.Contains(found.Reason(), "no room for 79 copies") {
		t.Fatal(found, err)
	}
}

func TestNearlyEveryRandomRefusalHasAProof(t *testing.T) {
	refused, proved, kinds := 0, 0, map[string]int{}
	for seed := range *proofSeeds {
		p := must(randomCase(seed).Problem())
		result := solved(t, p)
		if result.Verdict != engine.NotResilient {
			continue
		}
		refused++
		switch found, err := Refusal(t.Context(), p, result); {
		case errors.Is(err, engine.ErrFault):
			t.Errorf("seed %d: %v", seed, err)
		case err != nil:
			t.Logf("seed %d: %v", seed, err)
		default:
			proved++
			kinds[strings.Fields(found.Describe())[1]]++
		}
	}
	if t.Logf("%d of %d refusals have a proof: %v", proved, refused, kinds); 100*proved < 95*refused || len(kinds) != 3 {
		t.Fail()
	}
}

func TestRefusalSaysWhyThereIsNoProof(t *testing.T) {
	const model = "computers: {n: {count: 2}}\nsoftware: {web: {}}\ncritical: [web]\nfailures: {bounds: [{type: computer, max: 1}]}\n"
	sys, placed := systemOf(t, model), systemOf(t, model+"placement: {web: {instances: [n0]}}\n")
	for want, p := range map[string]engine.Problem{
		"no system":           {},
		"From a state":        {System: sys, From: placed.Start},
		"Horizon":             {System: sys, Horizon: 1},
		"another Goal":        {System: sys, Goal: engine.Serve},
		"has another Start":   {System: sys, Start: placed.Start},
		"own placement":       {System: placed},
		"beyond the model's":  {System: sys, Failed: rules.Set{0, 1}},
		"gave no losing run":  {System: placed, Start: placed.Start, Definition: rules.Definition{Scheduler: true}},
		"that is not refuted": {System: sys}, // the verdict is wrong
	} {
		_, err := Refusal(t.Context(), p, engine.Result{Verdict: engine.NotResilient})
		if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, engine.ErrFault) != (want == "that is not refuted") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	p := engine.NewProblem(sys)
	if _, err := Refusal(t.Context(), p, solved(t, p)); err == nil || errors.Is(err, engine.ErrFault) {
		t.Errorf("of a resilient model: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Refusal(ctx, p, engine.Result{Verdict: engine.NotResilient}); !errors.Is(err, context.Canceled) {
		t.Errorf("once cancelled: %v", err)
	}
	p.Definition.Scheduler = true
	run := &rules.Run{Start: rules.State{Placement: placed.Start}, Rounds: []rules.Round{{}}}
	if _, err := Refusal(t.Context(), p, engine.Result{Verdict: engine.NotResilient, Run: run}); !errors.Is(err, engine.ErrFault) {
		t.Errorf("of a run that does not lose: %v", err)
	}
}
