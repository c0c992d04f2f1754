package frames

import (
	"slices"

	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// A component is a rules.Deployment whose copies are terms.
type component struct {
	instances, members, primary row // by computer
	protocols                   row
	replicated                  z3x.Term
	fewest                      int // live copies that it is known to need
}

func constant(d *rules.Deployment) component {
	c := component{instances: trueAt(d.Instances)}
	if d.Replicated() {
		c.members, c.protocols, c.replicated = trueAt(d.Members), trueAt(rules.Set{d.Protocol}), z3x.True
		if d.Primary != rules.None {
			c.primary = trueAt(rules.Set{d.Primary})
		}
	}
	return c
}

// declare makes the variables of component s. It leaves out copies that no
// reconfiguration from the source could make, if there is a source. That follows from
// the table of actions alone, and needs no guarantee but that of stays.
func (f *Frame) declare(s int, source []component, recovery bool, near *Neighbourhood) {
	sys, x := f.b.sys, &f.components[s]
	sw := &sys.Software[s]
	if near != nil && !near.Software.Has(s) {
		*x = constant(&near.Base[s])
		return
	}
	var old, base component
	protocols, newInstances, newMembers := sw.MayUse, true, len(sw.MayUse) > 0
	if source != nil {
		old = source[s]
		running := old.instances.among(f.live).terms
		if f.b.stays(sw) && sw.SingleInstance && slices.Contains(running, z3x.True) {
			*x = old
			return
		}
		protocols = old.protocols.at
		newInstances = sw.Startable(recovery) || sw.Movable() && len(running) > 0
		newMembers = sw.Grows(recovery) && len(protocols) > 0
	}
	if near != nil {
		base = constant(&near.Base[s])
		if near.Keeps && near.Base[s].Replicated() {
			// It goes on as it is replicated, and needs no further member if no event follows.
			newInstances = false
			newMembers = newMembers && f.Depth != 0 && !sys.Final(f.b.opts.Definition, f.Failed)
		}
	}
	copies := func(format string, fixed row, possible func(c int) bool) (r row) {
		for c, allowed := range sw.Allowed {
			if near != nil && !near.Computers.Has(c) {
				r.add(c, fixed.get(c))
			} else if near != nil && near.Keeps && f.live[c] && fixed.at.Has(c) {
				r.add(c, z3x.True)
			} else if allowed && possible(c) {
				r.add(c, f.b.variable(f.history, format, sw.Name, sys.Hardware[c].Name))
			}
		}
		return r
	}
	x.instances = copies("%s on %s", base.instances, func(c int) bool {
		return old.instances.at.Has(c) || newInstances && (f.live[c] || source == nil && sw.Sleeps())
	})
	x.members = copies("%s replica on %s", base.members, func(c int) bool {
		return old.members.at.Has(c) || newMembers && (f.live[c] || source == nil)
	})
	x.replicated = f.b.Formula.Or(x.members.terms...)
	for _, p := range protocols {
		if len(protocols) == 1 || x.replicated == z3x.False {
			x.protocols.add(p, x.replicated)
		} else {
			x.protocols.add(p, f.b.variable(f.history, "%s uses %s", sw.Name, sys.Protocols[p].Name))
		}
	}
	if f.passive(x) != z3x.False {
		x.primary = x.members.mapped(func(c int, _ z3x.Term) z3x.Term {
			return f.b.variable(f.history, "%s primary on %s", sw.Name, sys.Hardware[c].Name)
		})
	}
}

// passive says that there is a replicated instance under a passive protocol.
func (f *Frame) passive(x *component) z3x.Term {
	return f.b.Formula.Or(x.protocols.mapped(func(p int, t z3x.Term) z3x.Term { return when(!f.b.sys.Protocols[p].Active, t) }).terms...)
}

// survivors is rules.RemoveDead: what is left of a placement when only this hardware is live.
func (b *Builder) survivors(components []component, live []bool) []component {
	left := slices.Clone(components)
	for s := range left {
		if b.sys.Software[s].Sleeps() {
			continue
		}
		x := &left[s]
		x.instances = x.instances.among(live)
		if x.members.at.Count(live) == len(x.members.at) {
			continue
		}
		alive := b.Formula.Or(x.members.among(live).terms...)
		ifDown := func(c int, t z3x.Term) z3x.Term {
			if live[c] {
				return t
			}
			return b.Formula.And(t, alive)
		}
		x.members, x.primary, x.replicated = x.members.mapped(ifDown), x.primary.mapped(ifDown), alive
		x.protocols = x.protocols.mapped(func(_ int, t z3x.Term) z3x.Term { return b.Formula.And(t, alive) })
	}
	return left
}

// Placement reads the frame's placement from a model of the formula.
func (f *Frame) Placement(value func(z3x.Term) bool) rules.Placement {
	p := make(rules.Placement, len(f.components))
	for s := range p {
		x, d := &f.components[s], &p[s]
		d.Instances, d.Members = x.instances.chosen(value), x.members.chosen(value)
		if d.Replicated() {
			d.Protocol, d.Primary = x.protocols.chosen(value)[0], rules.None
			if primary := x.primary.chosen(value); len(primary) > 0 {
				d.Primary = primary[0]
			}
		}
	}
	return p
}

// Exclude forbids every placement that agrees with p on the components that are not ignored.
func (f *Frame) Exclude(p rules.Placement, ignores func(s int) bool) {
	var differences []z3x.Term
	for s := range p {
		if ignores == nil || !ignores(s) {
			d := constant(&p[s])
			differences = append(differences, f.b.differences(&f.components[s], &d)...)
		}
	}
	f.b.Formula.Assert(f.b.Formula.Or(differences...))
}

// Undisturbed returns terms that each say of a component that it changes little from a placement:
// that it loses nothing, that it gains nothing, or that it gains one copy at most.
func (f *Frame) Undisturbed(from rules.Placement) (terms []z3x.Term) {
	b, formula := f.b, f.b.Formula
	for s := range from {
		x, old := &f.components[s], constant(&from[s])
		lost := slices.Concat(b.without(old.instances, x.instances).terms, b.without(old.members, x.members).terms, b.without(old.primary, x.primary).terms)
		gained := slices.Concat(b.without(x.instances, old.instances).terms, b.without(x.members, old.members).terms)
		terms = append(terms, formula.Or(lost...).Not(), formula.Or(gained...).Not())
		if !b.sys.Software[s].SingleInstance || x.replicated != z3x.False {
			terms = append(terms, formula.AtMost(times(1, gained), 1))
		}
	}
	return slices.DeleteFunc(terms, func(t z3x.Term) bool { return t == z3x.True || t == z3x.False })
}

func (b *Builder) differences(x, y *component) []z3x.Term {
	return []z3x.Term{b.differ(x.instances, y.instances), b.differ(x.members, y.members), b.differ(x.primary, y.primary), b.differ(x.protocols, y.protocols)}
}

func (b *Builder) differ(x, y row) z3x.Term {
	return b.Formula.Or(slices.Concat(b.without(x, y).terms, b.without(y, x).terms)...)
}

// without returns what holds in x and not in y.
func (b *Builder) without(x, y row) row {
	return x.mapped(func(i int, t z3x.Term) z3x.Term { return b.Formula.And(t, y.get(i).Not()) })
}
