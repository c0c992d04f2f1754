package clausal

import (
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A deployment is a rules.Deployment whose copies are literals.
type deployment struct {
	instances, members, primary []Literal // by computer
	uses                        []Literal // by protocol
}

type placement []deployment

func (d *deployment) all() []Literal { return slices.Concat(d.instances, d.members, d.primary, d.uses) }

func (f *Formula) known(p rules.Placement) placement {
	known := make(placement, len(p))
	for s := 0; s < len(p) && f.Err() == nil; s++ {
		known[s] = f.knownDeployment(&p[s])
	}
	return known
}

func (f *Formula) knownDeployment(d *rules.Deployment) deployment {
	n := len(f.sys.Computers)
	f.Size += n
	return deployment{
		instances: each(n, func(c int) Literal { return when(d.Instances.Has(c), True) }),
		members:   each(n, func(c int) Literal { return when(d.Members.Has(c), True) }),
		primary:   each(n, func(c int) Literal { return when(d.Replicated() && d.Primary == c, True) }),
		uses:      each(len(f.sys.Protocols), func(p int) Literal { return when(d.Replicated() && d.Protocol == p, True) }),
	}
}

// valid returns an unknown placement that is valid, and has no dead instance.
func (f *Formula) valid(live []bool) placement {
	sys := f.sys
	p, loads := make(placement, len(sys.Software)), make([][]Term, len(sys.Limits))
	for s := 0; s < len(p) && f.Err() == nil; s++ {
		p[s] = f.validDeployment(&sys.Software[s], live)
		for _, demand := range sys.Software[s].Demands {
			for c, limits := range sys.Resources[demand.Resource].LimitsOn {
				for _, limit := range limits {
					loads[limit] = append(loads[limit], times(demand.Amount, []Literal{p[s].instances[c], p[s].members[c]})...)
				}
			}
		}
	}
	for limit, load := range loads {
		f.require(f.atMost(load, sys.Limits[limit].Capacity))
	}
	return p
}

func (f *Formula) validDeployment(sw *rules.Software, live []bool) (d deployment) {
	variables := func(n int, possible func(i int) bool) []Literal {
		f.Size += n
		return each(n, func(i int) Literal {
			if possible(i) {
				return f.variable()
			}
			return False
		})
	}
	n, mayBePassive := len(f.sys.Computers), slices.ContainsFunc(sw.MayUse, func(p int) bool { return !f.sys.Protocols[p].Active })
	d.instances = variables(n, func(c int) bool { return sw.Allowed[c] && (live[c] || sw.Sleeps()) })
	d.members = variables(n, func(c int) bool { return sw.Allowed[c] && len(sw.MayUse) > 0 })
	d.primary = variables(n, func(c int) bool { return sw.Allowed[c] && mayBePassive })
	d.uses = variables(len(f.sys.Protocols), sw.MayUse.Has)

	replicated, members := f.or(d.members...), times(1, d.members)
	passive := f.or(each(len(d.uses), func(p int) Literal { return when(!f.sys.Protocols[p].Active, d.uses[p]) })...)
	f.exactlyOneIf(replicated, d.uses)
	f.exactlyOneIf(passive, d.primary)
	for c, primary := range d.primary {
		f.require(d.members[c], primary)
	}
	for _, p := range sw.MayUse {
		protocol := &f.sys.Protocols[p]
		f.require(f.atLeast(members, int64(protocol.MinReplicas)), d.uses[p])
		if protocol.MaxReplicas != models.Unlimited {
			f.require(f.atMost(members, int64(protocol.MaxReplicas)), d.uses[p])
		}
	}
	if sw.SingleInstance {
		f.require(f.atMost(times(1, slices.Concat(d.instances, d.uses)), 1))
	}
	if !sw.Sleeps() {
		f.require(f.or(among(d.members, live)...), replicated)
	}
	return d
}

// exactlyOneIf asserts one of the literals if the condition is true, and none otherwise.
func (f *Formula) exactlyOneIf(condition Literal, literals []Literal) {
	f.require(f.or(literals...), condition)
	f.require(f.atMost(append(times(1, literals), Term{-condition, 1}), 1))
}

// survivors is rules.RemoveDead.
func (f *Formula) survivors(p placement, live []bool) placement {
	p = slices.Clone(p)
	for s, d := range p {
		if !f.sys.Software[s].Sleeps() {
			alive := f.or(among(d.members, live)...)
			ifAlive := func(row []Literal) []Literal {
				return each(len(row), func(i int) Literal { return f.and(row[i], alive) })
			}
			p[s] = deployment{among(d.instances, live), ifAlive(d.members), ifAlive(d.primary), ifAlive(d.uses)}
		}
	}
	return p
}

// gained says, at each index, that the literal is true now and was not before.
func (f *Formula) gained(before, now []Literal) []Literal {
	return each(len(now), func(i int) Literal { return f.and(now[i], -before[i]) })
}

func (f *Formula) differ(a, b []Literal) Literal {
	return f.or(slices.Concat(f.gained(a, b), f.gained(b, a))...)
}

// assertSpread asserts, under a condition, the spread rules for each computer that has gained a copy.
func (f *Formula) assertSpread(condition Literal, before, now placement, live []bool) {
	for i := 0; i < len(f.sys.Spreads) && f.Err() == nil; i++ {
		rule := &f.sys.Spreads[i]
		held, gains := map[int][]Literal{}, map[int][]Literal{} // by domain
		for _, s := range rule.Software {
			instances, members := f.gained(before[s].instances, now[s].instances), f.gained(before[s].members, now[s].members)
			for _, c := range rule.Over {
				gain := f.or(instances[c], members[c])
				f.require(when(len(rule.DomainsOf[c]) > 0, True), condition, gain)
				for _, d := range rule.DomainsOf[c] {
					gains[d], held[d] = append(gains[d], gain), append(held[d], when(live[c], now[s].instances[c]), when(live[c], now[s].members[c]))
				}
			}
		}
		counted := rule.Domains.Where(func(d int) bool { return f.sys.Counts(d, live) })
		if len(counted) < max(1, rule.MinDomains) {
			counted = rules.Set{rules.None} // which holds nothing
		}
		for _, d := range rule.Domains {
			gain := f.or(gains[d]...)
			for j := 0; j < len(counted) && f.Err() == nil; j++ {
				f.require(f.atMost(slices.Concat(times(1, held[d]), times(-1, held[counted[j]])), int64(rule.MaxSkew)), condition, gain)
			}
		}
	}
}

// State reads a frame from an assignment that meets the constraints.
func (f *Formula) State(frame int, value func(Literal) bool) rules.State {
	chosen := func(literals []Literal) (set rules.Set) {
		for i, l := range literals {
			if value(l) {
				set = append(set, i)
			}
		}
		return set
	}
	p := make(rules.Placement, len(f.sys.Software))
	for s, d := range f.Frames[frame].copies {
		if p[s].Instances, p[s].Members = chosen(d.instances), chosen(d.members); p[s].Replicated() {
			p[s].Protocol, p[s].Primary = chosen(d.uses)[0], append(chosen(d.primary), rules.None)[0]
		}
	}
	return rules.State{Placement: p, Failed: f.Frames[frame].Failed}
}
