package clausal

import (
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A service is rules.Availability for an unknown placement. "Usable" is a variable that implies
// its definition, so that requirements may form a cycle: the greatest fixed point meets that.
type service struct {
	*Formula
	copies  placement
	network *rules.Network
	usables map[[2]int]Literal // by functionality and computer
	hostsOf map[int][]Literal  // by component
}

func (f *Formula) service(copies placement, network *rules.Network) *service {
	return &service{f, copies, network, map[[2]int]Literal{}, map[int][]Literal{}}
}

func (v *service) computers(literal func(c int) Literal) []Literal {
	v.Size += len(v.sys.Computers)
	return each(len(v.sys.Computers), literal)
}

// reached keeps the literals of the computers that c reaches.
func (v *service) reached(c int, literals []Literal) []Literal {
	return v.computers(func(other int) Literal { return when(v.network.Reaches(c, other), literals[other]) })
}

func (v *service) canRun(s, c int) Literal {
	sw := &v.sys.Software[s]
	if !sw.Allowed[c] || slices.ContainsFunc(sw.DeviceTypes, func(t int) bool { return !v.network.Equipped(s, t, c) }) {
		return False
	}
	return v.allUsable(sw.Required, c)
}

func (v *service) allUsable(functionalities rules.Set, c int) Literal {
	return v.and(each(len(functionalities), func(i int) Literal { return v.usable(functionalities[i], c) })...)
}

func (v *service) usable(fn, c int) Literal {
	if !v.network.Live[c] || v.Err() != nil {
		return False
	}
	providers, key := v.sys.Functionalities[fn].Providers, [2]int{fn, c}
	if !v.sys.Networked && !slices.ContainsFunc(providers, func(s int) bool { return !v.sys.Software[s].RemoteUse }) {
		key[1] = rules.None // all live computers have the same
	}
	if _, known := v.usables[key]; !known {
		v.usables[key] = v.variable()
		offers := each(len(providers), func(i int) Literal {
			if s := providers[i]; v.sys.Software[s].RemoteUse {
				return v.or(v.reached(c, v.hosts(s))...)
			}
			return v.hosts(providers[i])[c]
		})
		v.require(v.atLeast(times(1, offers), int64(v.sys.Functionalities[fn].AtLeast)), v.usables[key])
	}
	return v.usables[key]
}

// hosts says, by computer, that it is a host of a serving instance of component s.
func (v *service) hosts(s int) []Literal {
	if hosts, known := v.hostsOf[s]; known {
		return hosts
	}
	d, live := &v.copies[s], v.network.Live
	canRun := among(v.computers(func(c int) Literal { return v.canRun(s, c) }), live)
	running := func(copies []Literal) []Literal {
		return v.computers(func(c int) Literal { return v.and(copies[c], canRun[c]) })
	}
	hosts := running(d.instances)
	for _, p := range v.sys.Software[s].MayUse {
		protocol := &v.sys.Protocols[p]
		callers, voters := running(d.primary), among(d.members, live)
		if protocol.Active {
			voters = running(d.members)
			callers = voters
		}
		quorate := v.computers(func(c int) Literal {
			return v.and(callers[c], v.quorum(protocol.ProgressQuorum, v.reached(c, voters), d.members))
		})
		// Reaching is symmetric among live computers.
		hosts = v.computers(func(c int) Literal {
			return v.or(hosts[c], v.and(d.uses[p], voters[c], v.or(v.reached(c, quorate)...)))
		})
	}
	v.hostsOf[s] = hosts
	return hosts
}

// quorum says that the voters, who are members, make a quorum of the members, of which there are some.
func (f *Formula) quorum(q models.Quorum, voters, members []Literal) Literal {
	switch q {
	case models.All:
		return -f.or(f.gained(voters, members)...)
	case models.Majority:
		return f.atLeast(slices.Concat(times(2, voters), times(-1, members)), 1)
	default:
		return f.or(voters...)
	}
}

// availableFrom says that some functionalities are available from a computer or, for rules.None, somewhere.
func (v *service) availableFrom(functionalities rules.Set, from int) Literal {
	return v.and(each(len(functionalities), func(i int) Literal {
		fn, providers := functionalities[i], v.sys.Functionalities[functionalities[i]].Providers
		return v.or(v.computers(func(c int) Literal {
			switch {
			case from == rules.None || from == c:
				return v.usable(fn, c)
			case !v.network.Reaches(from, c) || v.Err() != nil:
				return False
			}
			return v.and(v.usable(fn, c), v.or(each(len(providers), func(j int) Literal { return v.hosts(providers[j])[c] })...))
		})...)
	})...)
}

func (v *service) assertAvailable(failed rules.Set) {
	critical := v.sys.Critical(failed)
	v.require(v.availableFrom(critical, rules.None))
	if v.sys.Networked && len(critical) > 0 {
		v.require(v.or(v.computers(func(c int) Literal { return v.availableFrom(critical, c) })...))
	}
}

// assertFirstPlacement has what rules.FirstPlacement asks beyond a valid start.
func (v *service) assertFirstPlacement() {
	for s := 0; s < len(v.copies) && v.Err() == nil; s++ {
		sw, d := &v.sys.Software[s], &v.copies[s]
		v.exactlyOneIf(when(len(sw.MayUse) > 0, True), d.uses)
		v.exactlyOneIf(when(len(sw.MayUse) == 0, True), d.instances)
		for c := range v.sys.Computers {
			v.require(v.allUsable(sw.RequiredToStart, c), v.or(d.instances[c], d.members[c]))
		}
	}
}
