package audit

import (
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A proposer guesses at changes that may remove a finding. An audit decides.
type proposer struct {
	sys   *rules.System
	start rules.Placement
	// load has the copies that were proposed too, so that changes for several findings fit together.
	load          rules.Load
	functionality map[string]int
	softwareEntry map[string]int
	hardwareEntry map[string]int
}

func newProposer(sys *rules.System, start rules.Placement) *proposer {
	p := &proposer{sys: sys, start: start, load: sys.Load(start), functionality: map[string]int{}, softwareEntry: map[string]int{}, hardwareEntry: map[string]int{}}
	for f := range sys.Functionalities {
		p.functionality[sys.Functionalities[f].Name] = f
	}
	for i, s := range sys.Model.Software {
		p.softwareEntry[s.Name] = i
	}
	for i, c := range sys.Model.Computers {
		p.hardwareEntry[c.Name] = i
	}
	for i, d := range sys.Model.Devices {
		p.hardwareEntry[d.Name] = i
	}
	return p
}

// propose returns the changes for a finding, smallest first.
func (p *proposer) propose(f *Finding) (changes []change) {
	if f.Kind == Budget {
		return p.lowerBudget(f)
	}
	if len(f.Sets) == 0 {
		return nil
	}
	live := p.sys.Live(f.Sets[0])
	var providers rules.Set
	if fn, ok := p.functionality[f.Subject]; ok && f.Kind != Conflicting {
		providers = p.sys.Functionalities[fn].Providers
		changes = slices.Concat(p.move(f, fn), p.addCopies(providers, live), p.loosen(f, providers))
	}
	if f.Kind != Interrupted || f.Cause == NoComputer {
		changes = append(changes, p.addHardware(f, providers, live)...)
	}
	return changes
}

// target returns the computer for a further copy of s: one that outlives the crash, and shares least with the others' computers.
func (p *proposer) target(s int, live []bool, others rules.Set) (best int, found bool) {
	shared := map[int]int{}
	for _, c := range others {
		for _, h := range p.sys.HangsOn(c).With(c) {
			shared[h]++
		}
	}
	least := 0
	for c := range p.sys.Computers {
		if !live[c] || !p.sys.Software[s].Allowed[c] || p.start[s].Instances.Has(c) || p.start[s].Members.Has(c) || !p.load.Fits(s, c) {
			continue
		}
		overlap := shared[c] * len(others)
		for _, h := range p.sys.HangsOn(c) {
			overlap += shared[h]
		}
		if !found || overlap < least {
			best, least, found = c, overlap, true
		}
		if least == 0 {
			break
		}
	}
	return best, found
}

func (p *proposer) hosts(providers rules.Set) (hosts []int) {
	for _, s := range providers {
		hosts = slices.Concat(hosts, p.start[s].Instances, p.start[s].Members)
	}
	return hosts
}

// move proposes the fewest moves, and then one more, that take copies off what crashes together.
func (p *proposer) move(f *Finding, fn int) (changes []change) {
	const mostMoves = 3
	providers := p.sys.Functionalities[fn].Providers
	hosts := p.hosts(providers)
	if len(hosts) < 2 { // the weakness would move with it
		return nil
	}
	var moves []Move
	var words []string
	moved := map[int]bool{}
	for _, set := range slices.Repeat(f.Sets[:min(len(f.Sets), mostMoves)], mostMoves) {
		live := p.sys.Live(set)
		down := func(c int) bool { return !live[c] }
		for _, s := range slices.Backward(providers) {
			own := slices.Concat(p.start[s].Instances, p.start[s].Members)
			i := slices.IndexFunc(own, down)
			if i < 0 || moved[s] || len(moves) == mostMoves || len(hosts)-rules.Set(hosts).Count(live) < 2 {
				continue
			}
			p.load.Add(s, own[i], -1)
			to, ok := p.target(s, live, hosts)
			if p.load.Add(s, own[i], 1); !ok {
				continue
			}
			p.load.Add(s, to, 1)
			hosts[slices.Index(hosts, own[i])], moved[s] = to, true
			m := Move{p.sys.Software[s].Name, p.sys.Hardware[own[i]].Name, p.sys.Hardware[to].Name}
			moves, words = append(slices.Clip(moves), m), append(words, fmt.Sprintf("%s from %s to %s", m.Software, m.From, m.To)+p.byHand(s, own[i]))
			changes = append(changes, change{Fix{Text: "move " + text.And(words), Moves: moves}, moveEdit(moves)})
			break
		}
	}
	return changes
}

// byHand is a warning for a move that changes the design, as no action can take the copy of s on computer c elsewhere.
func (p *proposer) byHand(s, c int) string {
	sw, d := &p.sys.Software[s], &p.start[s]
	unpinned := *sw
	unpinned.Pinned = false // as for planned work
	if d.Instances.Has(c) && (sw.Startable(true) || unpinned.Movable()) ||
		!d.Instances.Has(c) && sw.Grows(true) && !p.sys.Protocols[d.Protocol].FixedMembers {
		return ""
	}
	return " (by hand: outlast plan cannot move it)"
}

func moveEdit(moves []Move) whatif.Edit {
	return whatif.Edit{Apply: func(m *models.Model) {
		for _, move := range moves {
			d := deployment(m, move.Software)
			for _, computers := range [][]string{d.Instances, d.Replicas} {
				if i := slices.Index(computers, move.From); i >= 0 {
					computers[i] = move.To
					break
				}
			}
			if d.Primary == move.From && !slices.Contains(d.Replicas, move.From) {
				d.Primary = move.To
			}
		}
	}}
}

func deployment(m *models.Model, software string) *models.Deployment {
	i := slices.IndexFunc(m.Placement, func(d models.Deployment) bool { return d.Software == software })
	if i < 0 {
		i, m.Placement = len(m.Placement), append(m.Placement, models.Deployment{Software: software})
	}
	return &m.Placement[i]
}

// addCopies proposes one further copy and then two, in whatever way the software can have them.
func (p *proposer) addCopies(providers rules.Set, live []bool) (changes []change) {
	hosts := p.hosts(providers)
	at := slices.IndexFunc(providers, func(s int) bool { return p.start[s].Copies() == 0 }) // a provider that does not run yet
	if at < 0 {
		at = max(slices.IndexFunc(providers, func(s int) bool { return p.start[s].Instances.Union(p.start[s].Members).Count(live) == 0 }), 0)
	}
	if len(providers) == 0 {
		return nil
	}
	s := providers[at]
	sw, d := &p.sys.Software[s], p.start[s]
	var added []string
	for range 2 {
		to, ok := p.target(s, live, hosts)
		if !ok || slices.Contains(added, p.sys.Hardware[to].Name) {
			break
		}
		p.load.Add(s, to, 1)
		hosts, added = append(hosts, to), append(slices.Clip(added), p.sys.Hardware[to].Name)
		on := added
		place := func(words string, apply func(*models.Deployment)) {
			changes = append(changes, change{Fix{Text: words + " on " + text.And(on)},
				whatif.Edit{Apply: func(m *models.Model) { apply(deployment(m, sw.Name)) }}})
		}
		switch {
		case d.Replicated():
			place("add "+text.Count(len(on), "replica", "replicas")+" of "+sw.Name, func(d *models.Deployment) { d.Replicas = append(d.Replicas, on...) })
		case !sw.SingleInstance || d.Copies() == 0 && len(on) == 1:
			place("also run "+sw.Name, func(d *models.Deployment) { d.Instances = append(d.Instances, on...) })
		case sw.Stateful() && len(sw.MayUse) > 0 && d.Copies() == 1:
			for _, protocol := range sw.MayUse {
				protocol := p.sys.Protocols[protocol]
				place("replicate "+sw.Name+" with "+protocol.Name+", with further replicas", func(d *models.Deployment) {
					if d.Protocol = protocol.Name; !protocol.Active {
						d.Primary = d.Instances[0]
					}
					d.Instances, d.Replicas = nil, slices.Concat(d.Instances, on)
				})
			}
		// A copy of a lone stateful component would not have its state.
		case len(providers) > 1 || p.sys.Model.Software[p.softwareEntry[sw.Entry]].Origin.Name != "" && sw.Startable(false):
			changes = append(changes, p.addProviders(s, on))
		}
	}
	return changes
}

// addProviders adds components like s. Where they vote, the majority grows with them.
func (p *proposer) addProviders(s int, on []string) change {
	sw := &p.sys.Software[s]
	fn := &p.sys.Functionalities[sw.Functionality]
	words, atLeast := fmt.Sprintf("run %d more like %s, on %s", len(on), sw.Name, text.And(on)), fn.AtLeast
	if votes := !sw.Startable(false) && fn.AtLeast == models.Majority.Of(len(fn.Providers)); votes {
		atLeast = models.Majority.Of(len(fn.Providers) + len(on))
		words += fmt.Sprintf(", so that %d of the %d must serve", atLeast, len(fn.Providers)+len(on))
	}
	return change{Fix{Text: words}, whatif.Edit{Apply: func(m *models.Model) {
		for i, name := range whatif.AddProviders(m, p.softwareEntry[sw.Entry], len(on)) {
			deployment(m, name).Instances = []string{on[i]}
		}
		m.AtLeast = whatif.With(m.AtLeast, fn.Name, atLeast)
	}}}
}

// loosen proposes changes to the rules that a scheduler follows.
func (p *proposer) loosen(f *Finding, providers rules.Set) (changes []change) {
	if f.Cause == SpreadRule {
		var spreads rules.Set
		for _, s := range providers {
			spreads = spreads.Union(p.sys.Software[s].Spreads)
		}
		changes = append(changes, change{Fix{Text: "count live domains only in the spread rules of " + f.Subject + " (liveOnly: true)"},
			whatif.Edit{Apply: func(m *models.Model) {
				for _, i := range spreads {
					m.Spread[i].LiveOnly = true
				}
			}}})
	}
	if f.Kind == Stranded && (f.Cause == NoRoom || f.Cause == Preempted) {
		highest := slices.MaxFunc(p.sys.Model.Software, func(a, b models.Software) int { return a.Priority - b.Priority }).Priority
		changes = append(changes, change{Fix{Text: fmt.Sprintf("give %s the priority %d", f.Subject, highest+1)},
			whatif.Edit{Apply: func(m *models.Model) {
				for _, s := range providers {
					m.Software[p.softwareEntry[p.sys.Software[s].Entry]].Priority = highest + 1
				}
			}}})
	}
	return changes
}

// addHardware proposes a spare of each device that crashes, or more and more computers that suit the providers.
func (p *proposer) addHardware(f *Finding, providers rules.Set, live []bool) (changes []change) {
	m := p.sys.Model
	var spares []whatif.Edit
	var words []string
	for _, set := range f.Sets {
		h := set[max(len(set)-1, 0):]
		if len(h) == 0 || h[0] < len(p.sys.Computers) || !slices.ContainsFunc(p.sys.DeviceTypes, func(t rules.DeviceType) bool { return t.Name == p.sys.Hardware[h[0]].Type }) {
			continue
		}
		if e := whatif.AddDevice(m, p.hardwareEntry[p.sys.Hardware[h[0]].Entry]); !slices.Contains(words, e.Words) {
			spares, words = append(spares, e), append(words, e.Words)
		}
	}
	if len(spares) > 0 && len(spares) <= 3 {
		changes = append(changes, change{Fix{Text: text.And(words)}, whatif.Edit{Apply: func(m *models.Model) {
			for _, e := range spares {
				e.Apply(m)
			}
		}}})
	}
	if !slices.Contains([]Cause{NoRoom, NoComputer, KeptApart, SpreadRule, Preempted, Other}, f.Cause) && f.Kind != Conflicting {
		return changes
	}
	// One like a computer that outlives the crash does not hang on what crashes; among those, the largest.
	like, crashed := rules.None, 0
	for c := range p.sys.Computers {
		if !live[c] {
			crashed++
		}
		suits := len(providers) == 0 || p.sys.Software[providers[0]].Allowed[c]
		if suits && (like == rules.None || live[c] && !live[like] || live[c] == live[like] && p.sys.Computers[c].Cores > p.sys.Computers[like].Cores) {
			like = c
		}
	}
	for n := 1; like != rules.None && n <= 2*max(crashed, 1); n += (n + 1) / 2 {
		e := whatif.AddComputers(m, p.hardwareEntry[p.sys.Hardware[like].Entry], n)
		changes = append(changes, change{Fix{Text: e.Words, AddComputers: map[string]int{p.sys.Hardware[like].Name: n}}, e})
	}
	return changes
}

func (p *proposer) lowerBudget(f *Finding) (changes []change) {
	for i, b := range p.sys.Model.Budgets {
		if b.MinAvailable > 0 && (b.Origin == f.Origin && b.Origin.Name != "" || f.Pos != models.Pos{} && p.sys.Model.Pos("budgets", fmt.Sprint(i)) == f.Pos) {
			changes = append(changes, change{Fix{Text: fmt.Sprintf("lower the minAvailable of %s to %d", f.Subject, b.MinAvailable-1)},
				whatif.Edit{Apply: func(m *models.Model) { m.Budgets[i].MinAvailable = b.MinAvailable - 1 }}})
		}
	}
	return changes
}
