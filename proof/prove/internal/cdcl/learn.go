package cdcl

import (
	"iter"
	"slices"

	"github.com/outlast/outlast/proof/internal/clausal"
)

// causes yields the variables of a constraint's literals that were false before a place in the trail.
func (s *Solver) causes(c *constraint, before int) iter.Seq[int] {
	return func(yield func(int) bool) {
		s.budget.Left -= int64(1 + (len(c.clause)+len(c.sum))/4)
		skips := func(l literal) bool { return !s.Value(-l) || s.variables[l.Variable()].position >= before }
		for _, l := range c.clause {
			if !skips(l) && !yield(l.Variable()) {
				return
			}
		}
		for _, t := range c.sum {
			if !skips(t.Literal) && !yield(t.Literal.Variable()) {
				return
			}
		}
	}
}

// learn adds the clause of a conflict's first unique implication point, and jumps back to where that propagates.
func (s *Solver) learn(conflict *constraint) {
	s.clock++
	mark, clause, open := s.clock, []literal{0}, 0
	var involved []int
	for reason, at := conflict, len(s.trail); ; {
		for i := range s.causes(reason, at) {
			if v := &s.variables[i]; v.mark != mark && v.level > 0 {
				if v.mark, involved = mark, append(involved, i); v.level == len(s.decisions) {
					open++
				} else {
					clause = append(clause, -v.value)
				}
			}
		}
		for at--; s.variables[s.trail[at].Variable()].mark != mark; {
			at--
		}
		if open--; open == 0 {
			clause[0] = -s.trail[at]
			break
		}
		reason = s.variables[s.trail[at].Variable()].reason
	}
	rest := slices.DeleteFunc(clause[1:], func(l literal) bool { return s.implied(l.Variable(), mark) })
	slices.SortStableFunc(rest, func(a, b literal) int { return s.variables[b.Variable()].level - s.variables[a.Variable()].level })
	learnt, level := s.derive(slices.Clone(clause[:1+len(rest)]), conflict), 0
	if len(rest) > 0 {
		level = s.variables[rest[0].Variable()].level
	}
	slices.SortFunc(involved, func(a, b int) int { return s.variables[a].stamp - s.variables[b].stamp })
	for _, i := range involved {
		s.bump(i)
	}
	s.backtrack(level)
	s.attach(learnt)
	s.assign(learnt.clause[0], learnt)
}

// implied reports whether a variable's value follows at once from those of marked ones.
func (s *Solver) implied(i, mark int) bool {
	v := &s.variables[i]
	if v.reason == nil {
		return false
	}
	for cause := range s.causes(v.reason, v.position) {
		if c := &s.variables[cause]; c.mark != mark && c.level > 0 {
			return false
		}
	}
	return true
}

// derive returns a clause whose negation leads to a constraint that cannot be met, with the reasons on the way.
func (s *Solver) derive(clause []literal, conflict *constraint) *constraint {
	derived := &constraint{clause: clause, given: -1}
	if !s.hints {
		return derived
	}
	seen := map[int]bool{}
	for _, l := range clause {
		seen[l.Variable()] = true
	}
	var cite func(c *constraint, before int)
	cite = func(c *constraint, before int) {
		for i := range s.causes(c, before) {
			switch v := &s.variables[i]; {
			case seen[i]:
			case v.level == 0 && len(s.decisions) > 0:
				seen[i], derived.by = true, append(derived.by, s.unit(i))
			default:
				seen[i] = true
				cite(v.reason, v.position)
			}
		}
		derived.by = append(derived.by, c)
	}
	cite(conflict, len(s.trail))
	s.budget.Left -= int64(8 * len(derived.by)) // bounds the memory too
	return derived
}

// unit returns a value at level 0 as a clause, so that its reasons are cited once and not in every step.
func (s *Solver) unit(i int) *constraint {
	v := &s.variables[i]
	if v.unit == nil {
		if v.unit = v.reason; len(v.reason.clause) != 1 {
			v.unit = &constraint{clause: []literal{v.value}, given: -1}
			for cause := range s.causes(v.reason, v.position) {
				v.unit.by = append(v.unit.by, s.unit(cause))
			}
			v.unit.by = append(v.unit.by, v.reason)
		}
	}
	return v.unit
}

// Steps returns those that the contradiction rests on, once Solve has reported one.
func (s *Solver) Steps() (steps []clausal.Step) {
	numbers := map[*constraint]int{}
	var number func(c *constraint) int
	number = func(c *constraint) int {
		if c.given >= 0 {
			return c.given
		}
		if _, known := numbers[c]; !known {
			step := clausal.Step{Clause: append([]literal{}, c.clause...)}
			for _, cited := range c.by {
				step.By = append(step.By, number(cited))
			}
			numbers[c], steps = s.given+len(steps), append(steps, step)
		}
		return numbers[c]
	}
	number(s.refutation)
	return steps
}
