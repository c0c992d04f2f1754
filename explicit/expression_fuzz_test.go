package explicit_test

import (
	"math"
	"slices"
	"testing"

	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// An expression gives an error, or a score that is the same each time.
func FuzzQualityExpression(f *testing.F) {
	m, err := models.Parse("m.yaml", []byte(`{computers: {a: {}, b: {}}, software: {web: {cores: 1}},
  failures: {bounds: {type: computer, max: 1}}, critical: web, placement: {web: {instances: a}}}`))
	if err != nil {
		f.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		f.Fatal(err)
	}
	for _, seed := range []string{
		`[priority, qos, -cost]`, `copies("web") > 1 ? 1.5 : -ram`, `-max(map(live, coresOn(#)))`, `"a" in hosts(software[0])`, `primary("x")`, `nil`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, expression string) {
		rank, err := explicit.CompileRank(sys, expression)
		if err != nil {
			return
		}
		state := rules.State{Placement: sys.Start}
		score, err := rank(state, rules.Quality{})
		if again, _ := rank(state, rules.Quality{}); err == nil && !slices.ContainsFunc(score, math.IsNaN) && !slices.Equal(score, again) {
			t.Errorf("the score is %v, then %v", score, again)
		}
	})
}
