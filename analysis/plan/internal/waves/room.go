package waves

// What must run during a wave needs room: so many cores of a pool, so many computers for a quorum or an apart
// rule, so many copies for a budget. Each need gives every computer a weight, and says how much weight a wave
// can take down. These are necessary conditions under every key of a model, as a key only ever forbids more.

import (
	"maps"
	"math"
	"slices"

	"github.com/outlast/outlast/analysis/internal/numbers"
	"github.com/outlast/outlast/analysis/plan/internal/judge"
	"github.com/outlast/outlast/rules"
)

// mostSizes is how many sizes of copy are counted for each pool and resource.
const mostSizes = 8

// A limit says that the computers of a wave weigh no more than spare.
type limit struct {
	total, spare int64
}

// A share is what a computer weighs in a limit.
type share struct {
	limit  int
	weight int64
}

// room holds the limits that every wave keeps.
type room struct {
	sys     *rules.System // of planned work
	start   rules.State
	pools   *pools
	limits  []limit
	shares  [][]share // by computer
	counted map[count]bool
	// crashes is what may crash during a wave, and zones has, by computer, a device that may do so and take it along.
	crashes rules.Allowance
	zones   []int
}

func newRoom(j *judge.Judge, from rules.State, r Request) *room {
	sys := j.Planned.System
	m := &room{sys: sys, start: from, pools: newPools(sys, from), shares: make([][]share, len(sys.Computers)), counted: map[count]bool{}}
	if r.MaxDown > 0 {
		m.limit(r.Computers, func(int) int64 { return 1 }, int64(r.MaxDown))
	}
	for i := range j.Planned.Budgets {
		m.budget(&j.Planned.Budgets[i])
	}
	if r.AvailableOnly || !sys.Guarantees(rules.AlwaysCritical) {
		m.functionalities(needed(sys, from.Failed, func(int) bool { return true }))
	}
	if !r.AvailableOnly {
		m.crashes, m.zones = sys.Allowance(from.Failed, true), make([]int, len(sys.Computers))
		if !j.Problem.Definition.OneStep && !j.Problem.Definition.WorstCaseOnly {
			for b, left := range sys.Allowance(from.Failed, false) {
				if m.crashes[b] > 0 {
					m.crashes[b] = left
				}
			}
		}
		for c := range m.zones {
			m.zones[c] = rules.None
			for _, h := range sys.HangsOn(c) {
				if h >= len(sys.Computers) && m.crashes.Permits(&sys.Hardware[h]) {
					m.zones[c] = h
					break
				}
			}
		}
		m.functionalities(needed(sys, from.Failed, func(f int) bool { return sys.Functionalities[f].UpTo == math.MaxInt }))
	}
	return m
}

func (m *room) limit(computers rules.Set, weight func(c int) int64, spare int64) {
	l := limit{spare: spare}
	for _, c := range computers {
		if w := weight(c); w > 0 {
			l.total, m.shares[c] = l.total+w, append(m.shares[c], share{len(m.limits), w})
		}
	}
	m.limits = append(m.limits, l)
}

// require adds the limit that the computers of a pool which a wave and the crashes leave weigh at least need.
func (m *room) require(p *pool, need int64, weight func(c int) int64) {
	if need <= 0 || need > math.MaxInt64/int64(4*len(m.shares)) {
		return // sums of such weights could overflow
	}
	capped := func(c int) int64 { return min(need, weight(c)) }
	computers := p.computers.Where(func(c int) bool { return weight(c) > 0 })
	weights, total := make([]int64, len(computers)), int64(0)
	for i, c := range computers {
		weights[i] = capped(c)
		total += weights[i]
	}
	m.limit(computers, capped, total-m.beforeCrashes(need, computers, weights))
}

// beforeCrashes returns a weight that a wave must leave of some computers, for need to be left after the worst crash.
func (m *room) beforeCrashes(need int64, computers rules.Set, weights []int64) int64 {
	if m.crashes == nil {
		return need
	}
	crashes, zones := len(computers), map[int]bool{} // any so many of the computers may crash
	for _, c := range computers {
		if zones[m.zones[c]] = true; len(m.sys.Hardware[c].Bounds) == 0 {
			crashes = 0
		}
		for _, b := range m.sys.Hardware[c].Bounds {
			crashes = min(crashes, m.crashes[b])
		}
	}
	least := need
	for _, w := range slices.Sorted(slices.Values(weights))[:crashes] {
		least += w
	}
	switch n := int64(len(zones)); {
	case n == 0 || zones[rules.None]:
		return least
	case n == 1:
		return need*int64(len(computers)) + 1 // more than there is
	default: // the fullest zone has at least the average
		return max(least, ceil(need*n, n-1))
	}
}

func ceil(a, b int64) int64 { return (a + b - 1) / b }

// budget adds what a budget asks. Its copies never fall below its minimum or, if that is less, what there is at the start.
func (m *room) budget(b *rules.Budget) {
	holds, most, stuck := b.Holds(m.start.Placement, m.pools.live), 0, true
	for _, s := range b.Software {
		sw, d := &m.sys.Software[s], &m.start.Placement[s]
		switch {
		case !travels(m.sys, s, d):
			most += d.Copies()
		case sw.SingleInstance && !d.Replicated() && !sw.Movable():
			most++
		default:
			stuck = false
		}
	}
	if stuck && most <= b.MinAvailable { // no copy may ever be stopped, and none moves without that
		var computers rules.Set
		for _, s := range b.Software {
			computers = computers.Union(m.start.Placement[s].Instances).Union(m.start.Placement[s].Members)
		}
		m.limit(computers.Among(m.pools.live), func(int) int64 { return 1 }, 0)
	}
	m.copies(b.Software, int64(min(holds, b.MinAvailable)), func(s int) int64 {
		if d := &m.start.Placement[s]; d.Replicated() && len(d.Instances) > 0 {
			return 2
		}
		return 1
	})
}

// copies requires so many copies of some components, of which one computer holds at most each(s).
func (m *room) copies(components rules.Set, need int64, each func(s int) int64) {
	if need <= 0 {
		return
	}
	p, most := m.pools.union(components), int64(math.MaxInt64)
	if len(components) > 0 && slices.ContainsFunc(m.sys.Software[components[0]].Demands, func(d rules.Demand) bool {
		return m.sys.Resources[d.Resource].Kind == rules.ApartResource &&
			!slices.ContainsFunc(components, func(s int) bool { return m.sys.Software[s].Demand(d.Resource) == 0 })
	}) {
		most = 1
	}
	if m.pools.shared(components) { // what a large cluster has thousands of
		var all int64
		for _, s := range components {
			all += each(s)
		}
		if n := ceil(need, max(1, min(all, most))); !m.counted[count{p, n, m.crashes != nil}] {
			m.counted[count{p, n, m.crashes != nil}] = true
			m.require(p, n, func(int) int64 { return 1 })
		}
		return
	}
	m.require(p, need, func(c int) (copies int64) {
		for _, s := range components {
			if m.pools.of[s].has[c] {
				copies += each(s)
			}
		}
		return min(copies, most)
	})
}

// A count is the need for so many computers of a pool.
type count struct {
	pool      *pool
	computers int64
	crashes   bool
}

// fewestCopies returns how many live copies component s has at least, if it serves.
func (m *room) fewestCopies(s int) int {
	d := &m.start.Placement[s]
	if !d.Replicated() || len(d.Instances) > 0 {
		return 1
	}
	p := &m.sys.Protocols[d.Protocol]
	fewest := p.ProgressQuorum.Of(len(d.Members))
	for n := max(1, p.MinReplicas); n <= len(m.shares) && !p.FixedMembers; n++ {
		fewest = min(fewest, p.ProgressQuorum.Of(n))
	}
	return max(1, fewest)
}

// functionalities adds what it takes for some functionalities to be available.
func (m *room) functionalities(needed rules.Set) {
	var pools []*pool
	byPool := map[*pool][]int{}
	for _, f := range needed {
		fn := &m.sys.Functionalities[f]
		m.copies(fn.Providers, numbers.Sum(m.least(fn, func(int) int64 { return 1 })), func(int) int64 { return 1 })
		for _, s := range fn.Providers {
			if fn.AtLeast > 1 && fn.AtLeast == len(fn.Providers) {
				m.copies(rules.Set{s}, int64(m.fewestCopies(s)), func(int) int64 { return 1 })
			}
		}
		p := m.pools.union(fn.Providers)
		if byPool[p] == nil {
			pools = append(pools, p)
		}
		byPool[p] = append(byPool[p], f)
	}
	var everywhere rules.Set
	for _, p := range pools {
		everywhere = everywhere.Union(p.computers)
	}
	candidates := slices.Clone(pools)
	if p := m.pools.intern(everywhere); byPool[p] == nil {
		candidates = append(candidates, p)
	}
	for _, p := range candidates {
		var inside []int
		for _, q := range pools {
			if q.within(p) {
				inside = append(inside, byPool[q]...)
			}
		}
		for resource := range m.sys.Resources {
			if m.sys.Resources[resource].Kind != rules.ApartResource {
				m.resource(p, inside, resource)
			}
		}
	}
}

// least returns the least that each of the providers which a functionality needs takes, given what a copy does.
func (m *room) least(fn *rules.Functionality, amount func(s int) int64) []int64 {
	amounts := make([]int64, len(fn.Providers))
	for i, s := range fn.Providers {
		amounts[i] = amount(s) * int64(m.fewestCopies(s))
	}
	slices.Sort(amounts)
	return amounts[:min(len(amounts), fn.AtLeast)]
}

// resource requires of a pool the amount that some functionalities take, and places for their copies of each size or more.
func (m *room) resource(p *pool, functionalities []int, resource int) {
	total := func(amount func(demand int64) int64) (need int64) {
		for _, f := range functionalities {
			need += numbers.Sum(m.least(&m.sys.Functionalities[f], func(s int) int64 { return amount(m.sys.Software[s].Demand(resource)) }))
		}
		return need
	}
	sizes := map[int64]bool{}
	for _, f := range functionalities {
		for _, s := range m.sys.Functionalities[f].Providers {
			sizes[m.sys.Software[s].Demand(resource)] = true
		}
	}
	delete(sizes, 0)
	sorted := slices.Sorted(maps.Keys(sizes))
	if len(sorted) == 0 || sorted[len(sorted)-1] > math.MaxInt64/int64(len(m.sys.Software))/int64(len(m.shares)) {
		return
	}
	m.require(p, total(func(demand int64) int64 { return demand }), func(c int) int64 { return capacity(m.sys, resource, c) })
	for _, size := range sorted[max(0, len(sorted)-mostSizes):] {
		m.require(p, total(func(demand int64) int64 { return demand / size }), func(c int) int64 { return capacity(m.sys, resource, c) / size })
	}
}

// allows reports whether a wave keeps every limit.
func (m *room) allows(wave rules.Set) bool { return m.fewestWaves(wave) <= 1 }

// fewestWaves returns a lower bound on the waves that some computers take, or never.
func (m *room) fewestWaves(computers rules.Set) int {
	weights := make([][]int64, len(m.limits))
	for _, c := range computers {
		for _, s := range m.shares[c] {
			weights[s.limit] = append(weights[s.limit], s.weight)
		}
	}
	fewest := int64(min(1, len(computers)))
	for i, l := range m.limits {
		w := weights[i]
		if slices.Sort(w); l.spare < 0 || len(w) > 0 && w[len(w)-1] > l.spare {
			return never
		}
		if len(w) == 0 {
			continue
		}
		most := 0 // computers in a wave
		for left := l.spare; most < len(w) && w[most] <= left; most++ {
			left -= w[most]
		}
		fewest = max(fewest, ceil(numbers.Sum(w), l.spare), ceil(int64(len(w)), int64(most)))
	}
	return int(fewest)
}
