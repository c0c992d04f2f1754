// Package cdcl is a small solver for linear constraints that learns clauses from conflicts, and notes
// for each the constraints that it follows from. Z3 4.8 gives no such hints, and the checker may not search for them.
package cdcl

import (
	"context"
	"errors"
	"slices"

	"github.com/outlast/outlast/proof/internal/clausal"
)

type literal = clausal.Literal

func index(l literal) int { return 2*l.Variable() + int(uint32(l)>>31) }

// ErrWork means that a budget is spent.
var ErrWork = errors.New("the work allowed for finding a proof was used up")

// A Budget is the work that is left, in visits of a constraint. Solvers may share one.
type Budget struct{ Left int64 }

// Spend returns ErrWork once nothing is left.
func (b *Budget) Spend(work int) error {
	if b.Left -= int64(work); b.Left < 0 {
		return ErrWork
	}
	return nil
}

// A constraint is a clause, whose first two literals are watched, or a sum, whose slack is counted.
type constraint struct {
	clause          []literal
	sum             []clausal.Term
	slack, heaviest int64
	// given is its number in the formula, or -1 if it follows from those in by.
	given int
	by    []*constraint
}

type occurrence struct {
	*constraint
	weight int64
}

type variable struct {
	value, phase    literal // value is 0 while it has none
	level, position int
	reason          *constraint
	unit            *constraint // that its value at level 0 has been derived as
	mark            int
	// Decisions take the variable that was last in a conflict (move to front).
	older, newer, stamp int
}

// A Solver decides a formula, again and again as that grows.
type Solver struct {
	formula *clausal.Formula
	budget  *Budget
	hints   bool

	variables   []variable
	watches     [][]*constraint // by literal
	occurrences [][]occurrence  // by literal
	unwatched   []*constraint   // sums, and clauses of under two literals
	given       int

	trail                 []literal
	decisions             []int // by level, from 1: where it begins in the trail
	propagated            int
	newest, cursor, clock int
	refutation            *constraint
}

// New returns a solver. With hints it can give [Solver.Steps].
func New(f *clausal.Formula, budget *Budget, hints bool) *Solver {
	return &Solver{formula: f, budget: budget, hints: hints, variables: make([]variable, 1), watches: make([][]*constraint, 2), occurrences: make([][]occurrence, 2)}
}

// Value reads the assignment that Solve has found.
func (s *Solver) Value(l literal) bool { return s.variables[l.Variable()].value == l }

// Solve reports whether the constraints can all be met.
func (s *Solver) Solve(ctx context.Context) (bool, error) {
	conflict := s.load()
	for conflicts, restartAt := 0, 100; s.refutation == nil; conflict = nil {
		if conflict == nil {
			conflict = s.propagate()
		}
		switch {
		case s.budget.Left < 0:
			return false, ErrWork
		case conflict == nil && !s.decide():
			return true, nil
		case conflict == nil:
		case len(s.decisions) == 0:
			s.refutation = s.derive(nil, conflict)
		case ctx.Err() != nil:
			return false, ctx.Err()
		default:
			if s.learn(conflict); conflicts < restartAt {
				conflicts++
			} else {
				conflicts, restartAt = 0, restartAt+restartAt/8
				s.backtrack(0)
			}
		}
	}
	return false, nil
}

// load takes in what the formula has gained, and begins anew with nothing assigned.
func (s *Solver) load() (conflict *constraint) {
	s.unassign(0)
	s.decisions = nil
	for v := len(s.variables); v <= s.formula.Variables; v++ {
		s.variables = append(s.variables, variable{phase: -literal(v)})
		s.watches, s.occurrences = append(s.watches, nil, nil), append(s.occurrences, nil, nil)
		s.bump(v)
	}
	for ; s.given < len(s.formula.Constraints); s.given++ {
		given := &s.formula.Constraints[s.given]
		c := &constraint{given: s.given, slack: -given.Bound}
		if slices.ContainsFunc(given.Terms, func(t clausal.Term) bool { return t.Weight < given.Bound }) {
			c.sum = given.Terms
		}
		for _, t := range given.Terms {
			if c.sum == nil {
				c.clause = append(c.clause, t.Literal)
			} else {
				c.slack, c.heaviest = c.slack+t.Weight, max(c.heaviest, t.Weight)
				s.occurrences[index(t.Literal)] = append(s.occurrences[index(t.Literal)], occurrence{c, t.Weight})
			}
		}
		s.attach(c)
	}
	s.budget.Left -= int64(len(s.unwatched))
	for _, c := range s.unwatched {
		switch {
		case c.sum != nil && s.propagateSum(c), c.sum == nil && (len(c.clause) == 0 || s.Value(-c.clause[0])):
			return c
		case c.sum == nil && !s.Value(c.clause[0]):
			s.assign(c.clause[0], c)
		}
	}
	return nil
}

func (s *Solver) attach(c *constraint) {
	if len(c.clause) < 2 {
		s.unwatched = append(s.unwatched, c)
		return
	}
	for _, l := range c.clause[:2] {
		s.watches[index(l)] = append(s.watches[index(l)], c)
	}
}

func (s *Solver) assign(l literal, reason *constraint) {
	v := &s.variables[l.Variable()]
	v.value, v.level, v.position, v.reason = l, len(s.decisions), len(s.trail), reason
	s.trail = append(s.trail, l)
	for _, o := range s.occurrences[index(-l)] {
		o.slack -= o.weight
	}
}

func (s *Solver) unassign(from int) {
	for _, l := range s.trail[from:] {
		v := &s.variables[l.Variable()]
		if v.value, v.phase = 0, l; v.stamp > s.variables[s.cursor].stamp {
			s.cursor = l.Variable()
		}
		for _, o := range s.occurrences[index(-l)] {
			o.slack += o.weight
		}
	}
	s.trail, s.propagated = s.trail[:from], min(s.propagated, from)
}

func (s *Solver) backtrack(level int) {
	if level < len(s.decisions) {
		s.unassign(s.decisions[level])
		s.decisions = s.decisions[:level]
	}
}

// bump moves a variable to the front of the order of decisions.
func (s *Solver) bump(i int) {
	v := &s.variables[i]
	if i != s.newest {
		if v.newer != 0 {
			s.variables[v.older].newer, s.variables[v.newer].older = v.newer, v.older
		}
		s.variables[s.newest].newer, v.older, v.newer, s.newest = i, s.newest, 0, i
	}
	s.clock++
	v.stamp, s.cursor = s.clock, i
}

func (s *Solver) decide() bool {
	for s.cursor != 0 && s.variables[s.cursor].value != 0 {
		s.cursor = s.variables[s.cursor].older
	}
	if s.cursor == 0 {
		return false
	}
	s.decisions = append(s.decisions, len(s.trail))
	s.assign(s.variables[s.cursor].phase, nil)
	return true
}

func (s *Solver) propagate() (conflict *constraint) {
	for ; s.propagated < len(s.trail) && conflict == nil; s.propagated++ {
		l := -s.trail[s.propagated]
		s.budget.Left -= int64(1 + len(s.occurrences[index(l)]) + len(s.watches[index(l)]))
		for _, o := range s.occurrences[index(l)] {
			if s.propagateSum(o.constraint) {
				return o.constraint
			}
		}
		conflict = s.propagateClauses(l)
	}
	return conflict
}

func (s *Solver) propagateSum(c *constraint) (conflict bool) {
	if c.slack >= 0 && c.slack < c.heaviest {
		s.budget.Left -= int64(len(c.sum) / 8)
		for _, t := range c.sum {
			if t.Weight > c.slack && s.variables[t.Literal.Variable()].value == 0 {
				s.assign(t.Literal, c)
			}
		}
	}
	return c.slack < 0
}

// propagateClauses visits those that watch a literal which has become false.
func (s *Solver) propagateClauses(l literal) (conflict *constraint) {
	s.watches[index(l)] = slices.DeleteFunc(s.watches[index(l)], func(c *constraint) bool {
		clause := c.clause
		if clause[0] == l {
			clause[0], clause[1] = clause[1], l
		}
		if conflict != nil || s.Value(clause[0]) {
			return false
		}
		for i := 2; i < len(clause); i++ {
			if other := clause[i]; !s.Value(-other) {
				clause[1], clause[i] = other, l
				s.watches[index(other)] = append(s.watches[index(other)], c)
				return true
			}
		}
		if s.Value(-clause[0]) {
			conflict = c
		} else {
			s.assign(clause[0], c)
		}
		return false
	})
	return conflict
}
