package clausal

import (
	"errors"
	"fmt"
)

// A Step derives a clause by reverse unit propagation, with hints as in LRAT: take its literals as false,
// and the constraints that it cites, in that order, force further literals until one cannot be met.
// Constraints are numbered from 0, and the clause is the next. The last step's clause is empty.
type Step struct {
	Clause []Literal `json:"clause"`
	By     []int     `json:"by"`
}

func (f *constraints) refutedBy(steps []Step) error {
	a := assignment{value: make([]Literal, f.Variables+1)}
	for i, step := range steps {
		if err := f.ctx.Err(); err != nil {
			return err
		}
		if err := f.derive(step, &a); err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
		f.Constraints = append(f.Constraints, Constraint{times(1, step.Clause), 1})
	}
	if len(steps) == 0 || len(steps[len(steps)-1].Clause) > 0 {
		return errors.New("the steps do not end in a contradiction")
	}
	return nil
}

func (f *constraints) derive(step Step, a *assignment) error {
	defer a.clear()
	for _, l := range step.Clause {
		if v := l.Variable(); v < 1 || v > f.Variables || a.value[v] != 0 {
			return fmt.Errorf("%d is not a literal of the formula, or its variable occurs twice", l)
		}
		a.set(-l)
	}
	for i, id := range step.By {
		if id < 0 || id >= len(f.Constraints) {
			return fmt.Errorf("there is no constraint %d", id)
		}
		if a.propagate(&f.Constraints[id]) {
			return nil
		}
		if i%1024 == 1023 && f.ctx.Err() != nil {
			return f.ctx.Err()
		}
	}
	return errors.New("its clause does not follow from the constraints that it cites")
}

type assignment struct {
	value []Literal // by variable: its literal that is true, or 0
	trail []Literal
}

func (a *assignment) set(l Literal) { a.value[l.Variable()], a.trail = l, append(a.trail, l) }

func (a *assignment) clear() {
	for _, l := range a.trail {
		a.value[l.Variable()] = 0
	}
	a.trail = a.trail[:0]
}

// propagate sets each literal without which the constraint cannot be met, or reports that it cannot be in any case.
func (a *assignment) propagate(c *Constraint) (conflict bool) {
	slack := -c.Bound
	for _, t := range c.Terms {
		if a.value[t.Literal.Variable()] != -t.Literal {
			slack += t.Weight
		}
	}
	for _, t := range c.Terms {
		if slack >= 0 && t.Weight > slack && a.value[t.Literal.Variable()] == 0 {
			a.set(t.Literal)
		}
	}
	return slack < 0
}
