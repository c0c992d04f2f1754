package strand

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/outlast/outlast/analysis/internal/numbers"
	"github.com/outlast/outlast/rules"
)

const unlimited = math.MaxInt64

// A layout is what all sets of crashes have in common: a placement, and the system sorted into classes.
type layout struct {
	sys       *rules.System
	placement rules.Placement
	before    *rules.Availability // with nothing crashed
	// pending components have no copy, and are startable. Those that are
	// unsettled may be elsewhere, or nowhere, in another state at rest.
	pending, unsettled rules.Set

	// Amounts are of the first so many resources, which are all but the apart rules,
	// in units of the greatest common divisor of their demands.
	resources int
	capacity  []int64         // by computer, then resource
	largest   []int64         // by resource: the largest capacity that is not unlimited
	loads     map[int][]int64 // see load

	classes []class
	classOf []int // by component
	// alike gives components one number only if a scheduler cannot tell them apart.
	alike    []int
	pools    []rules.Set // the computers that suit a class
	overlaps map[[2]int]bool

	on            []rules.Set // by computer: the components with a copy there
	users         []rules.Set // by functionality: those with a provider that requires it
	enablesStarts []bool      // by functionality: something startRequires it
	deviceUsers   []rules.Set // by type of device: components
	apart         []apartRule // by resource
	spreads       []*spreadRule
	domainIDs     map[string]int
}

// A class is the components that suit the same computers, and have the same demands and priority.
type class struct {
	pool, priority int
	allowed        []bool
	demand         []int64 // by resource
	needs          []int   // the resources that it has a demand of
}

type apartRule struct {
	members rules.Set
	reach   int // the most computers that one copy blocks; 0 until it is asked
}

func newLayout(sys *rules.System, p rules.Placement) *layout {
	l := &layout{
		sys: sys, placement: p, before: sys.Availability(rules.State{Placement: p}),
		loads: map[int][]int64{}, overlaps: map[[2]int]bool{}, domainIDs: map[string]int{},
		on: make([]rules.Set, len(sys.Computers)), users: make([]rules.Set, len(sys.Functionalities)),
		deviceUsers: make([]rules.Set, len(sys.DeviceTypes)), apart: make([]apartRule, len(sys.Resources)),
		spreads: make([]*spreadRule, len(sys.Spreads)), enablesStarts: make([]bool, len(sys.Functionalities)),
	}
	for l.resources < len(sys.Resources) && sys.Resources[l.resources].Kind != rules.ApartResource {
		l.resources++
	}
	units := make([]int64, l.resources)
	for s := range sys.Software {
		sw := &sys.Software[s]
		for _, c := range copies(&p[s]) {
			l.on[c] = append(l.on[c], s)
		}
		if p[s].Copies() == 0 && sw.Startable(false) {
			l.pending = append(l.pending, s)
		}
		for _, f := range sw.Required {
			l.users[f] = l.users[f].With(sw.Functionality)
		}
		for _, f := range sw.RequiredToStart {
			l.enablesStarts[f] = true
		}
		for _, t := range sw.DeviceTypes {
			l.deviceUsers[t] = append(l.deviceUsers[t], s)
		}
		for _, d := range sw.Demands {
			if d.Resource < l.resources {
				units[d.Resource] = numbers.GCD(d.Amount, units[d.Resource])
			} else {
				l.apart[d.Resource].members = append(l.apart[d.Resource].members, s)
			}
		}
	}
	l.measure(units)
	l.classify(units)
	return l
}

// copies lists a computer once for each copy on it.
func copies(d *rules.Deployment) []int {
	if !d.Replicated() {
		return d.Instances
	}
	return slices.Concat(d.Instances, d.Members)
}

func (l *layout) measure(units []int64) {
	l.largest = make([]int64, l.resources)
	for c := range l.sys.Computers {
		for r, unit := range units {
			has := int64(unlimited)
			for _, limit := range l.sys.Resources[r].LimitsOn[c] {
				has = l.sys.Limits[limit].Capacity / max(unit, 1)
				l.largest[r] = max(l.largest[r], has)
			}
			l.capacity = append(l.capacity, has)
		}
	}
}

func (l *layout) classify(units []int64) {
	software := l.sys.Software
	l.classOf, l.alike = make([]int, len(software)), make([]int, len(software))
	poolIDs, classIDs, plain := map[*bool]int{}, map[string]int{}, map[int]int{}
	var key []byte
	for s := range software {
		sw := &software[s]
		pool, known := poolIDs[&sw.Allowed[0]]
		if !known {
			var hosts rules.Set
			for c, allowed := range sw.Allowed {
				if allowed {
					hosts = append(hosts, c)
				}
			}
			pool, poolIDs[&sw.Allowed[0]], l.pools = len(l.pools), len(l.pools), append(l.pools, hosts)
		}
		key = binary.AppendVarint(binary.AppendVarint(key[:0], int64(pool)), int64(sw.Priority))
		for r := range units {
			key = binary.AppendVarint(key, sw.Demand(r))
		}
		id, known := classIDs[string(key)]
		if !known {
			k := class{pool: pool, priority: sw.Priority, allowed: sw.Allowed, demand: make([]int64, l.resources)}
			for r, unit := range units {
				if amount := sw.Demand(r); amount > 0 {
					// More than any computer has is all the same, and sums of this cannot overflow.
					k.demand[r], k.needs = min(amount/unit, l.largest[r]+1), append(k.needs, r)
				}
			}
			id, classIDs[string(key)], l.classes = len(l.classes), len(l.classes), append(l.classes, k)
		}
		l.classOf[s], l.alike[s] = id, s
		if !l.hasRules(s) {
			if _, known := plain[id]; !known {
				plain[id] = s
			}
			l.alike[s] = plain[id]
		} else if last := &software[max(s-1, 0)]; s > 0 && l.classOf[s-1] == id && slices.Equal(sw.Demands, last.Demands) &&
			sw.Spreads.Equal(last.Spreads) && sw.RequiredToStart.Equal(last.RequiredToStart) {
			l.alike[s] = l.alike[s-1]
		}
	}
}

func (l *layout) class(s int) *class { return &l.classes[l.classOf[s]] }

// apartRules returns the demands of a component that are apart rules.
func (l *layout) apartRules(s int) []rules.Demand {
	return l.sys.Software[s].Demands[len(l.class(s).needs):]
}

// hasRules reports whether more than its class decides where a component may start.
func (l *layout) hasRules(s int) bool {
	sw := &l.sys.Software[s]
	return len(l.apartRules(s))+len(sw.Spreads)+len(sw.RequiredToStart) > 0
}

// load returns, by computer and then resource, what is taken by the copies that a priority cannot preempt.
func (l *layout) load(priority int) []int64 {
	if l.loads[priority] == nil {
		load := make([]int64, len(l.capacity))
		for s := range l.placement {
			if k := l.class(s); k.priority >= priority {
				l.add(load, k, l.placement[s].Instances, 1)
			}
			l.add(load, l.class(s), l.placement[s].Members, 1)
		}
		l.loads[priority] = load
	}
	return l.loads[priority]
}

func (l *layout) add(load []int64, k *class, computers rules.Set, n int64) {
	for _, c := range computers {
		for _, r := range k.needs {
			load[c*l.resources+r] += n * k.demand[r]
		}
	}
}

// gap returns the least further load in a resource that keeps a class off a computer. It is unlimited if none does.
func (l *layout) gap(load []int64, k *class, c, r int) int64 {
	i := c*l.resources + r
	if l.capacity[i] == unlimited {
		return unlimited
	}
	return max(0, l.capacity[i]-load[i]-k.demand[r]+1)
}

func (l *layout) fits(load []int64, k *class, c int) bool {
	for _, r := range k.needs {
		if l.gap(load, k, c, r) == 0 {
			return false
		}
	}
	return true
}

// overlap reports whether some computer suits both classes.
func (l *layout) overlap(a, b *class) bool {
	if a.pool == b.pool {
		return true
	}
	key := [2]int{a.pool, b.pool}
	shared, known := l.overlaps[key]
	if !known {
		shared = l.pools[a.pool].Count(b.allowed) > 0
		l.overlaps[key] = shared
	}
	return shared
}

// reach returns the most computers that one copy blocks under an apart rule.
func (l *layout) reach(resource int) int {
	rule := &l.apart[resource]
	if rule.reach == 0 && l.sys.Model.Apart[l.sys.Resources[resource].Rule].By == "" {
		rule.reach = 1
	}
	if rule.reach == 0 {
		for _, limits := range l.sys.Resources[resource].LimitsOn {
			n := 0
			for _, limit := range limits {
				n += len(l.sys.Limits[limit].Computers)
			}
			rule.reach = max(rule.reach, n)
		}
	}
	return rule.reach
}
