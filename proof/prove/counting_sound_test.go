package prove

import (
	"encoding/json"
	"flag"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

var countingSeeds = flag.Uint64("counting-seeds", 400, "how many random models to try proofs by counting on")

func enumerated(t *testing.T, p engine.Problem) engine.Verdict {
	t.Helper()
	p.Any, p.Jobs = true, 1
	result, err := explicit.Engine{}.Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return result.Verdict
}

// easierCases returns those that differ from c in one thing, mostly for the better. Some are not valid.
func easierCases(c compare.Case) (cases []compare.Case) {
	vary := func(change func(*models.Model)) {
		next := c
		next.Model = c.Model.Clone()
		change(next.Model)
		cases = append(cases, next)
	}
	// Each flag is turned round, each number goes up and down, and each list or map is dropped.
	var walk func(at func(*models.Model) reflect.Value)
	walk = func(at func(*models.Model) reflect.Value) {
		switch v := at(c.Model); {
		case v.Kind() == reflect.Struct:
			for i := range v.NumField() {
				if v.Type().Field(i).IsExported() {
					walk(func(m *models.Model) reflect.Value { return at(m).Field(i) })
				}
			}
		case v.Kind() == reflect.Bool:
			vary(func(m *models.Model) { at(m).SetBool(!v.Bool()) })
		case v.CanInt() && v.Int() > 0:
			step := int64(1)
			if v.Int() >= 1000 {
				step = max(1000, v.Int()/2)
			}
			vary(func(m *models.Model) { at(m).SetInt(v.Int() + step) })
			vary(func(m *models.Model) { at(m).SetInt(v.Int() - step) })
		case (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) && v.Len() > 0:
			vary(func(m *models.Model) { at(m).SetZero() })
			for i := 0; v.Kind() == reflect.Slice && i < v.Len(); i++ {
				walk(func(m *models.Model) reflect.Value { return at(m).Index(i) })
			}
		}
	}
	walk(func(m *models.Model) reflect.Value { return reflect.ValueOf(m).Elem() })
	for _, def := range []rules.Definition{{}, {OneStep: true}, {WorstCaseOnly: true}, {OneStep: true, WorstCaseOnly: true}, {Recoveries: true}, {Scheduler: true}} {
		next := c
		next.Definition = def
		cases = append(cases, next)
	}
	c.Failed = nil
	return append(cases, c)
}

// mutated returns a proof with one of its values changed, or one element of a list dropped, repeated or swapped with another.
func mutated[Proof any](t *testing.T, proof *Proof, sys *rules.System, random *rand.Rand) *Proof {
	t.Helper()
	var next Proof
	text, err := json.Marshal(proof)
	if err == nil {
		err = json.Unmarshal(text, &next)
	}
	if err != nil {
		t.Fatal(err)
	}
	var values []reflect.Value
	var walk func(reflect.Value)
	walk = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Pointer:
			if !v.IsNil() {
				walk(v.Elem())
			}
		case reflect.Struct:
			for i := range v.NumField() {
				walk(v.Field(i))
			}
		case reflect.Slice:
			for i := range v.Len() {
				walk(v.Index(i))
			}
			fallthrough
		default:
			if v.Kind() == reflect.Slice && v.Len() == 0 {
				return
			}
			if !v.IsZero() || v.Kind() == reflect.Bool || v.CanInt() {
				values = append(values, v)
			}
		}
	}
	walk(reflect.ValueOf(&next))
	switch v := values[random.IntN(len(values))]; {
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	case v.Kind() == reflect.String:
		sw := &sys.Software[random.IntN(len(sys.Software))]
		v.SetString([]string{sw.Name, sys.Functionalities[sw.Functionality].Name, sys.Hardware[random.IntN(len(sys.Hardware))].Name, "cores", "ram"}[random.IntN(5)])
	case v.CanInt():
		v.SetInt([]int64{v.Int() + 1, v.Int() - 1, 2 * v.Int(), -1, 0, count.MostWeight, 1<<63 - 1, -1 << 63}[random.IntN(8)])
	case random.IntN(3) == 0:
		reflect.Swapper(v.Interface())(random.IntN(v.Len()), random.IntN(v.Len()))
	case random.IntN(2) == 0:
		i := random.IntN(v.Len())
		v.Set(reflect.AppendSlice(v.Slice(0, i), v.Slice(i+1, v.Len())))
	default:
		v.Set(reflect.Append(v, v.Index(random.IntN(v.Len()))))
	}
	return &next
}

// refusedByTheBounds reports whether the engine needs no search to refuse a problem.
func refusedByTheBounds(t *testing.T, p engine.Problem) bool {
	prover := countingProver{sys: p.System, def: p.Definition, failed: p.Failed}
	bounds, q := counting.New(p.System, p.Definition), prover.question(nil)
	_, atOnce := bounds.Refute(q).Found()
	_, later := bounds.FatalHistory(t.Context(), q).Found()
	return !p.Definition.Scheduler && (atOnce || later)
}

func TestCountingProvesNothingResilient(t *testing.T) {
	tally := map[string]int{}
	for seed := range *countingSeeds {
		c := compare.Random(seed)
		if seed%7 == 6 {
			c = compare.RandomScheduler(seed)
		}
		p, err := c.Problem()
		if err != nil {
			t.Fatal(err)
		}
		proof, found := byCounting(t.Context(), p.System, p.Definition, p.Failed).Found()
		verdict, counted := enumerated(t, p), refusedByTheBounds(t, p)
		tally[string(verdict)]++
		if counted {
			tally["refused by the bounds"]++
		}
		if !found {
			if counted {
				tally["refused by the bounds, without a proof"]++
				t.Logf("seed %d has no proof", seed)
			}
			continue
		}
		if tally["proved"]++; verdict == engine.Resilient {
			t.Fatalf("seed %d is resilient, and yet: %s\n%s", seed, proof.Describe(), c.YAML(nil))
		}
		random := rand.New(rand.NewPCG(seed, 1))
		proofs := []*count.Proof{proof}
		for range 8 {
			proofs = append(proofs, mutated(t, proof, p.System, random))
		}
		// Enumerating is slow, so of the neighbours for which some proof holds, a few are judged.
		const mostJudged = 4
		neighbours, judged := easierCases(c), 0
		random.Shuffle(len(neighbours), reflect.Swapper(neighbours))
		for _, neighbour := range neighbours {
			q, err := neighbour.Problem()
			if err != nil || q.Validate() != nil {
				continue
			}
			tally["neighbours"]++
			i := slices.IndexFunc(proofs, func(proof *count.Proof) bool {
				return proof.Check(t.Context(), q.System, q.Definition, q.Failed) == nil
			})
			if i < 0 || judged == mostJudged && !*everyNeighbour {
				continue
			}
			judged++
			if tally["neighbours judged"]++; enumerated(t, q) == engine.Resilient {
				t.Fatalf("a neighbour of seed %d is resilient, and yet: %s\n%s", seed, proofs[i].Describe(), neighbour.YAML(nil))
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(tally)) {
		t.Log(key, tally[key])
	}
	if missed, all := tally["refused by the bounds, without a proof"], tally["refused by the bounds"]; all == 0 || 20*missed > all {
		t.Errorf("%d of %d refusals by the bounds have no proof", missed, all)
	}
}

var everyNeighbour = flag.Bool("counting-neighbours", false, "judge every neighbour for which a proof by counting holds")
