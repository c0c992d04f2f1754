package z3x

// Statistics is the work of a solver so far.
type Statistics struct {
	Clauses int64 // sent to the back end, each once, a weighted sum counting as one
	// Conflicts of a [Command] are those that it prints after "c conflicts:". Z3's in confirming its answers are left out.
	Conflicts int64
	// Adders counts the sums that were too large for the [Form] chosen, and were written with adders.
	Adders int64
}

// Statistics returns the work of all checks so far.
func (s *Solver) Statistics() Statistics { return s.statistics }

func (s *backendSolver) statistics() Statistics { return s.work }

// constraints counts the clauses and sums in b.
func (b batch) constraints() (count int64) {
	for rest := b.numbers; len(rest) > 0; count++ {
		size := rest[0]
		if rest[1] > clauseBound {
			size *= 2 // the weights
		}
		rest = rest[2+size:]
	}
	return count
}
