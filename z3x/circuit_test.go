package z3x

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

// Brute force cannot reach sums so long that their diagrams are given up.
func TestLongSumsBecomeAdders(t *testing.T) {
	random := rand.New(rand.NewPCG(0, 0))
	f := NewFormula()
	ws := make([]Weighted, 40)
	var chosen []int
	var total int64
	for i := range ws {
		ws[i] = Weighted{f.Var("x"), 1 + random.Int64N(1<<40)}
		if random.IntN(2) == 0 {
			chosen, total = append(chosen, i), total+ws[i].Weight
		}
	}
	for _, bound := range []int64{total - 1, total, total + 1} {
		_, s := collect(ws, big.NewInt(bound))
		if _, ok := blankCircuit(s).diagram(s, diagramNodesPerArgument*len(s.weights)); ok {
			t.Fatal("the diagram is small, so the test does not reach the adders")
		}
		c := newCircuit(s, Circuit)
		var trueInputs []Term
		for _, i := range chosen {
			trueInputs = append(trueInputs, c.inputs[i])
		}
		m := model{formula: c.Formula}
		if m.reset(trueInputs); m.value(c.output) != (total >= bound) {
			t.Errorf("the circuit says that %d ≥ %d is %v", total, bound, m.value(c.output))
		}
	}
}
