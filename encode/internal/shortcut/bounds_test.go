package shortcut

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/rules"
)

// A bound that is too strong would be a false proof, so each is held against the explicit engine's answers.
func TestBoundsHoldForEveryAnswer(t *testing.T) {
	var refused, tight int
	for seed := range uint64(400) {
		p, err := compare.Random(seed).Problem()
		if err != nil {
			t.Fatal(err)
		}
		if p.Start != nil && p.Definition.Recoveries {
			continue // too large to enumerate without its placement
		}
		sys, depth := p.System, -1
		if p.Definition.OneStep {
			depth = 1
		}
		if p.Start = nil; p.Metric == nil {
			p.Metric = rules.DefaultMetric()
		}
		k := New(sys, p.Definition, false)
		q := Question{Failed: p.Failed, Depth: depth}
		for step := range 3 {
			best, err := explicit.Engine{}.Solve(t.Context(), p)
			if err != nil {
				t.Fatal(err)
			}
			if k.Hopeless(q) || k.Doomed(t.Context(), q) != nil {
				if refused++; best.Verdict == engine.Resilient {
					t.Fatalf("seed %d, step %d: a question with an answer is called hopeless", seed, step)
				}
			}
			if best.Verdict != engine.Resilient {
				break
			}
			tight += checkBounds(t, k, q, p.Metric, best)
			events := slices.Collect(sys.Events(p.Definition, q.Failed, nil))
			if len(events) == 0 || p.Definition.OneStep {
				break
			}
			e := events[int(seed)%len(events)]
			after := sys.After(best.Start, e)
			p.Failed, p.From, p.Recovery = after.Failed, after.Placement, e.Recover
			q = Question{Failed: p.Failed, Depth: depth, From: p.From, Recovery: e.Recover}
		}
	}
	if refused < 50 || tight < 300 {
		t.Errorf("the bounds refused only %d questions, and were met only %d times", refused, tight)
	}
}

func checkBounds(t *testing.T, k *Shortcuts, q Question, metric rules.Metric, best engine.Result) (tight int) {
	t.Helper()
	live := k.sys.Live(q.Failed)
	for s, n := range k.Fewest(q) {
		if d := best.Start.Placement[s]; d.Instances.Union(d.Members).Count(live) < n {
			t.Fatalf("%s does with fewer than %d computers in\n%s", k.sys.Software[s].Name, n, k.sys.Model.YAML())
		}
	}
	for i, term := range metric {
		switch bound, score := k.Optimistic(q, metric, i, best.Quality), term.Score(best.Quality); {
		case score > bound:
			t.Fatalf("%s: term %d scores %d, above its bound %d, for %+v in\n%s", metric, i, score, bound, q, k.sys.Model.YAML())
		case score == bound:
			tight++
		}
	}
	return tight
}

func packs(sizes, bins []int64) bool {
	if len(sizes) == 0 {
		return true
	}
	for i := range bins {
		bins[i] -= sizes[0]
		fits := bins[i] >= 0 && packs(sizes[1:], bins)
		if bins[i] += sizes[0]; fits {
			return true
		}
	}
	return false
}

func TestCannotPackIsAProof(t *testing.T) {
	random := rapid.Custom(func(t *rapid.T) [2][]int64 {
		return [2][]int64{
			rapid.SliceOfN(rapid.Int64Range(1, 9), 0, 7).Draw(t, "sizes"), rapid.SliceOfN(rapid.Int64Range(0, 16), 0, 4).Draw(t, "bins"),
		}
	})
	for seed := range 5000 {
		if c := random.Example(seed); cannotPack(c[0], c[1]) && packs(c[0], c[1]) {
			t.Fatalf("%v do fit %v", c[0], c[1])
		}
	}
	for name, c := range map[string][2][]int64{
		"by sum": {{3, 2, 2}, {3, 3}}, "by number": {{5, 4, 4}, {7, 7}}, "by unit": {{4, 4, 2, 2, 2}, {7, 7}},
	} {
		if !cannotPack(c[0], c[1]) {
			t.Errorf("not refused %s: %v", name, c)
		}
	}
}
