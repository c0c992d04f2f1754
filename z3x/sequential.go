package z3x

// The sequential counter (Sinz; with weights Hölldobler, Manthey and Steinke) has a register for "the
// first i terms add up to j or more". It takes up to n·k gates, and propagates all that follows.

// sequentialCounter makes only the registers that bear on the result, or reports that they are too many.
func (c circuit) sequentialCounter(s *sum) (Term, bool) {
	ws, k := c.lightestFirst(s)
	first := make([]int64, len(ws)+1) // the weight of the first i
	for i, w := range ws {
		first[i+1] = first[i] + w.Weight
	}
	registers := map[[2]int64]Term{}
	var register func(i int, j int64) Term
	register = func(i int, j int64) Term {
		switch {
		case j <= 0 || len(registers) > mostNodes:
			return True
		case j > first[i]:
			return False
		}
		key := [2]int64{int64(i), j}
		if _, made := registers[key]; !made {
			registers[key] = c.Or(register(i-1, j), c.And(ws[i-1].Term, register(i-1, j-ws[i-1].Weight)))
		}
		return registers[key]
	}
	return register(len(ws), k+1).Not(), len(registers) <= mostNodes
}
