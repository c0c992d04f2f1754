package prove

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/proof"
	"github.com/outlast/outlast/proof/internal/document"
	"github.com/outlast/outlast/rules"
)

var (
	neighbourSeeds = flag.Uint64("neighbour-seeds", 10, "how many random models to try neighbours and mutations of")
	mutations      = flag.Int("mutations", 25, "how many mutations of each proof to check")
)

// refusals yields the expected refusals and some random ones, each with its proof.
func refusals(t *testing.T) func(func(compare.Case, *document.File) bool) {
	return func(yield func(compare.Case, *document.File) bool) {
		cases := slices.Collect(expectedRefusals())
		for seed := range *neighbourSeeds {
			cases = append(cases, randomCase(seed))
		}
		for _, c := range cases {
			p := must(c.Problem())
			found, err := Refusal(t.Context(), p, solved(t, p))
			if err != nil {
				continue
			}
			var text bytes.Buffer
			var file document.File
			if err := errors.Join(found.Write(&text), json.Unmarshal(text.Bytes(), &file)); err != nil {
				t.Fatal(err)
			}
			if !yield(c, &file) {
				return
			}
		}
	}
}

func holds(t *testing.T, file *document.File, sys *rules.System) bool {
	p, err := proof.Read("proof.json", bytes.NewReader(must(file.Text())))
	return err == nil && p.Check(t.Context(), sys) == nil
}

// The proof is given the neighbour's fingerprint and question, so that only its argument can be refused.
func TestResilientNeighboursRefuseAProof(t *testing.T) {
	refusing, accepting := 0, 0
	for c, file := range refusals(t) {
		random := rand.New(rand.NewPCG(1, 1))
		for _, neighbour := range easierCases(c) {
			q, err := neighbour.Problem()
			if err != nil {
				continue
			}
			adapt := func(f document.File) *document.File {
				f.Model, f.Definition, f.Failed = fingerprint.Of(q.System), q.Definition, neighbour.Failed
				return &f
			}
			if !holds(t, adapt(*file), q.System) {
				refusing++
				if len(q.System.Software) == 0 || !holds(t, adapt(*mutated(t, file, q.System, random)), q.System) {
					continue
				}
			}
			if accepting++; solved(t, q).Verdict != engine.NotResilient {
				t.Fatalf("the proof for %s, or a mutation of it, holds for a neighbour that is not refused, under %v:\n%s", c.Name, neighbour.Flags(), neighbour.YAML(nil))
			}
		}
	}
	if t.Logf("%d neighbours refuse the proof; %d accept it or a mutation, and are not resilient", refusing, accepting); refusing == 0 || accepting == 0 {
		t.Fail()
	}
}

func TestAMutatedProofIsRefusedOrStillTrue(t *testing.T) {
	refused := map[string]int{}
	for c, file := range refusals(t) {
		sys, random := must(c.Problem()).System, rand.New(rand.NewPCG(2, 2))
		kind := must(proof.Read("proof.json", bytes.NewReader(must(file.Text())))).Describe()[:len("a cl")]
		for range *mutations {
			next := mutated(t, file, sys, random)
			if !holds(t, next, sys) {
				refused[kind]++
			} else if next.Definition != file.Definition || !slices.Equal(next.Failed, file.Failed) {
				claim := c
				claim.Definition, claim.Failed = next.Definition, next.Failed
				if solved(t, must(claim.Problem())).Verdict != engine.NotResilient {
					t.Fatalf("%s: a false claim holds:\n%s", c.Name, must(next.Text()))
				}
			}
		}
	}
	if t.Log("refused:", refused); len(refused) != 3 {
		t.Fail()
	}
}
