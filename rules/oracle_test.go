package rules_test

// Both engines trust package rules, so it is held against an oracle: the
// definitions of docs/semantics.md, written down as plainly as possible on the
// model itself. The oracle calls nothing in rules, and is fit for tiny models only.

import (
	"math/bits"
	"slices"

	"github.com/outlast/outlast/models"
)

// A bitset holds hardware by its position in the model, computers first.
type bitset uint16

func (b bitset) has(i int) bool { return b>>i&1 == 1 }
func (b bitset) size() int      { return bits.OnesCount16(uint16(b)) }

func (b bitset) list() (all []int) {
	for ; b != 0; b &= b - 1 {
		all = append(all, bits.TrailingZeros16(uint16(b)))
	}
	return all
}

// A spot is where one component is. Without members, protocol and primary are 0; active protocols have primary -1.
type spot struct {
	instances, members bitset
	protocol, primary  int8
}

func (s spot) copiesOn(c int) int { return int(s.instances>>c&1 + s.members>>c&1) }

// A layout is a placement.
type layout [8]spot

type oracle struct {
	*models.Model // expanded
	hardware      []models.Hardware
	validity      map[layout]bool
}

func newOracle(m *models.Model) *oracle {
	o := &oracle{Model: m.Expand(), validity: map[layout]bool{}}
	for _, c := range o.Computers {
		o.hardware = append(o.hardware, c.Hardware)
	}
	o.hardware = append(o.hardware, o.Devices...)
	return o
}

func (o *oracle) named(name string) int {
	return slices.IndexFunc(o.hardware, func(h models.Hardware) bool { return h.Name == name })
}

func (o *oracle) isLive(h int, failed bitset) bool {
	up := func(name string) bool { return o.isLive(o.named(name), failed) }
	hw := &o.hardware[h]
	return !failed.has(h) && (len(hw.Power) == 0 || slices.ContainsFunc(hw.Power, up)) && every(hw.Needs, up)
}

func (o *oracle) live(failed bitset) (live bitset) {
	for h := range o.hardware {
		if o.isLive(h, failed) {
			live |= 1 << h
		}
	}
	return live
}

func every[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

func (o *oracle) compatible(s, c int) bool {
	sw, computer := &o.Software[s], &o.Computers[c]
	return (sw.OS == "" || sw.OS == computer.OS) && (sw.Arch == "" || sw.Arch == computer.Arch) &&
		every(sw.Network, func(n string) bool { return slices.Contains(computer.Network, n) }) &&
		(sw.RunsOn == nil || slices.Contains(sw.RunsOn, computer.Name))
}

func (o *oracle) valid(l layout) bool {
	ok, known := o.validity[l]
	if !known {
		ok = o.fits(l) && every(o.Apart, func(rule models.Apart) bool { return o.keptApart(l, rule) })
		for s := range o.Software {
			ok = ok && o.wellFormed(s, l[s])
		}
		o.validity[l] = ok
	}
	return ok
}

func (o *oracle) wellFormed(s int, at spot) bool {
	sw := &o.Software[s]
	if !every((at.instances|at.members).list(), func(c int) bool { return o.compatible(s, c) }) ||
		sw.SingleInstance && at.instances.size()+min(1, at.members.size()) > 1 {
		return false
	}
	if at.members == 0 {
		return true
	}
	p, n := &o.Protocols[at.protocol], at.members.size()
	return (sw.PersistentState || !sw.Resumable) && (sw.Protocols == nil || slices.Contains(sw.Protocols, p.Name)) &&
		(!p.Synchronous || o.Synchronous) && (!p.Active || sw.Deterministic) &&
		n >= p.MinReplicas && (p.MaxReplicas == models.Unlimited || n <= p.MaxReplicas) &&
		(p.Active && at.primary < 0 || !p.Active && at.primary >= 0 && at.members.has(int(at.primary)))
}

func (o *oracle) fits(l layout) bool {
	for c, computer := range o.Computers {
		var cores, ram int64
		others := map[string]int64{}
		for s := range o.Software {
			sw, n := &o.Software[s], int64(l[s].copiesOn(c))
			cores, ram = cores+n*sw.Cores, ram+n*sw.RAM
			for name, amount := range sw.Resources {
				if others[name] += n * amount; others[name] > computer.Resources[name] {
					return false
				}
			}
		}
		if computer.Cores != models.Unlimited && cores > computer.Cores || computer.RAM != models.Unlimited && ram > computer.RAM {
			return false
		}
	}
	return true
}

func (o *oracle) hangsOn(h, device int) bool {
	suppliers := o.hardware[h].Needs
	if len(o.hardware[h].Power) == 1 {
		suppliers = slices.Concat(suppliers, o.hardware[h].Power)
	}
	return slices.ContainsFunc(suppliers, func(name string) bool { return o.named(name) == device || o.hangsOn(o.named(name), device) })
}

func (o *oracle) keptApart(l layout, rule models.Apart) bool {
	var copies []int
	for s := range o.Software {
		if slices.Contains(rule.Software, o.Software[s].Name) {
			copies = slices.Concat(copies, l[s].instances.list(), l[s].members.list())
		}
	}
	for i, a := range copies {
		for _, b := range copies[:i] {
			if a == b {
				return false
			}
			for d := len(o.Computers); d < len(o.hardware); d++ {
				if o.hardware[d].Type == rule.By && o.hangsOn(a, d) && o.hangsOn(b, d) {
					return false
				}
			}
		}
	}
	return true
}

func (o *oracle) removeDead(l layout, live bitset) layout {
	for s := range o.Software {
		if sw := &o.Software[s]; sw.Resumable && sw.FastStarting && sw.PersistentState {
			continue
		}
		if l[s].instances &= live; l[s].members&live == 0 {
			l[s] = spot{instances: l[s].instances}
		}
	}
	return l
}

func quorumOf(q models.Quorum, n int) int {
	return map[models.Quorum]int{models.All: n, models.Majority: n/2 + 1, models.One: 1}[q]
}

// A service says, by component, which computers host a serving instance.
type service struct {
	*oracle
	live  bitset
	hosts [len(layout{})]bitset
}

func (v *service) usable(f string, c int) bool {
	providers := 0
	for s := range v.Software {
		if sw := &v.Software[s]; sw.Provides == f && (sw.RemoteUse && v.hosts[s] != 0 || v.hosts[s].has(c)) {
			providers++
		}
	}
	return v.live.has(c) && providers >= max(1, v.AtLeast[f])
}

func (v *service) canRun(s, c int) bool {
	hasDevice := func(kind string) bool {
		return slices.Contains(v.Computers[c].Devices, kind) ||
			slices.ContainsFunc(v.Devices, func(d models.Hardware) bool { return d.Type == kind && v.live.has(v.named(d.Name)) })
	}
	return v.compatible(s, c) && every(v.Software[s].Devices, hasDevice) &&
		every(v.Software[s].Requires, func(f string) bool { return v.usable(f, c) })
}

// serve starts from every live copy serving, and takes away until nothing changes.
func (o *oracle) serve(l layout, live bitset) *service {
	v := &service{oracle: o, live: live}
	for s := range o.Software {
		v.hosts[s] = (l[s].instances | l[s].members) & live
	}
	for {
		var hosts [len(layout{})]bitset
		for s := range o.Software {
			var running bitset
			for _, c := range ((l[s].instances | l[s].members) & live).list() {
				if v.canRun(s, c) {
					running |= 1 << c
				}
			}
			hosts[s] = l[s].instances & running
			if members := l[s].members; members != 0 {
				p := &o.Protocols[l[s].protocol]
				quorum := quorumOf(p.ProgressQuorum, members.size())
				if p.Active && (members&running).size() >= quorum {
					hosts[s] |= members & running
				} else if !p.Active && (members&live).size() >= quorum && running.has(int(l[s].primary)) {
					hosts[s] |= members & live
				}
			}
		}
		if hosts == v.hosts {
			return v
		}
		v.hosts = hosts
	}
}

func (v *service) available(f string) bool {
	return slices.ContainsFunc(v.live.list(), func(c int) bool { return c < len(v.Computers) && v.usable(f, c) })
}

func (v *service) missing() int {
	return len(slices.DeleteFunc(slices.Clone(v.Critical), v.available))
}

// measures returns the terms of quality by name.
func (v *service) measures(l, from layout) map[string]int64 {
	q := map[string]int64{}
	for c := range v.Computers {
		inUse := int64(0)
		for s := range v.Software {
			n := int64(l[s].copiesOn(c))
			q["cost"] += n
			q["cores"] += n * v.Software[s].Cores
			q["ram"] += n * v.Software[s].RAM
			inUse = max(inUse, min(n, 1))
		}
		q["computers"] += inUse
	}
	for s := range v.Software {
		if v.Software[s].Preferred && v.hosts[s] != 0 {
			q["qos"]++
		}
		q["changes"] += int64((l[s].instances ^ from[s].instances).size() + (l[s].members ^ from[s].members).size())
		if l[s].members != 0 && from[s].members != 0 && l[s].primary != from[s].primary {
			q["changes"]++
		}
	}
	return q
}

// allowed reports whether further crashes are within the failure model.
func (o *oracle) allowed(failed, crashes bitset) bool {
	within := func(covered bitset, most, atOnce int) bool {
		return (most == models.Unlimited || ((failed|crashes)&covered).size() <= most) &&
			(atOnce == models.Unlimited || (crashes&covered).size() <= atOnce)
	}
	uncovered := crashes
	for _, b := range o.Failures.Bounds {
		var covered bitset
		for h := range o.hardware {
			if computer := h < len(o.Computers); b.Type == o.hardware[h].Type || b.Type == "computer" && computer || b.Type == "device" && !computer {
				covered |= 1 << h
			}
		}
		if uncovered &^= covered; !within(covered, b.Max, b.MaxSimultaneous) {
			return false
		}
	}
	return crashes != 0 && crashes&failed == 0 && uncovered == 0 && within(^bitset(0), o.Failures.Max, o.Failures.MaxSimultaneous)
}

// successors returns the failed sets that one event can lead to.
func (o *oracle) successors(failed bitset, worstCaseOnly, recoveries bool) (next []bitset) {
	for crashes := range bitset(1) << len(o.hardware) {
		if o.allowed(failed, crashes) {
			next = append(next, failed|crashes)
		}
	}
	if all := next; worstCaseOnly {
		next = slices.DeleteFunc(slices.Clone(all), func(a bitset) bool {
			return slices.ContainsFunc(all, func(b bitset) bool { return a != b && a&^b == 0 })
		})
	}
	for rest := range failed {
		if recoveries && rest&^failed == 0 {
			next = append(next, rest)
		}
	}
	return next
}

// A move is an action. For changeReplicas, to is the primary.
type move struct {
	verb               string
	software, from, to int
	members            bitset
}

// moves lists every action that can be written down, allowed or not.
func (o *oracle) moves() (all []move) {
	n := len(o.Computers)
	for s := range o.Software {
		all = append(all, move{verb: "stopReplicas", software: s})
		for c := range n {
			all = append(all, move{verb: "stop", software: s, from: c}, move{verb: "start", software: s, from: c})
			for to := range n {
				all = append(all, move{verb: "move", software: s, from: c, to: to})
			}
		}
		for members := range bitset(1) << n {
			for _, primary := range append(members.list(), -1) {
				all = append(all, move{verb: "changeReplicas", software: s, members: members, to: primary})
			}
		}
	}
	return all
}

// take applies one action, if the table of actions allows it and the result is valid.
func (o *oracle) take(l layout, m *move, live bitset, recovery bool) (layout, bool) {
	sw, at, ok := &o.Software[m.software], &l[m.software], false
	small, unhurried := !sw.PersistentState || sw.SmallState, recovery && sw.CatchesUp
	switch m.verb {
	case "stop":
		ok = at.instances.has(m.from) && (!sw.Pinned || !live.has(m.from))
		at.instances &^= 1 << m.from
	case "start":
		ok = !at.instances.has(m.from) && live.has(m.from) && (sw.FastStarting || unhurried) && sw.Resumable && !sw.PersistentState
		at.instances |= 1 << m.from
	case "move":
		ok = at.instances.has(m.from) && !at.instances.has(m.to) && live.has(m.from) && live.has(m.to) && sw.Migratable && !sw.Pinned && small
		at.instances ^= 1<<m.from | 1<<m.to
	case "stopReplicas":
		ok = at.members != 0 && (!sw.Pinned || at.members&live == 0)
		*at = spot{instances: at.instances}
	case "changeReplicas":
		if at.members == 0 {
			return l, false
		}
		p, added, dropped := &o.Protocols[at.protocol], m.members&^at.members, at.members&^m.members
		ok = m.members&live != 0 && (m.to < 0 || live.has(m.to)) && added&^live == 0 &&
			(added == 0 || sw.FastStarting && small || unhurried) &&
			(!p.FixedMembers || added|dropped == 0) && (!sw.Pinned || dropped&live == 0) &&
			(at.members&live).size() >= quorumOf(p.ReconfigQuorum, at.members.size())
		at.members, at.primary = m.members, int8(m.to)
	}
	return l, ok && o.valid(l)
}

// mayEnd is the rule for the end of a reconfiguration. v is the service of to.
func (v *service) mayEnd(from, to *layout) bool {
	for s := range v.Software {
		places := to[s].instances &^ from[s].instances
		if to[s].members != 0 && (to[s].members != from[s].members || to[s].primary != from[s].primary) {
			if v.Protocols[to[s].protocol].Active {
				places |= to[s].members
			} else {
				places |= 1 << to[s].primary
			}
		}
		if !every(places.list(), func(c int) bool { return v.canRun(s, c) }) {
			return false
		}
	}
	return true
}

// spots lists every well-formed spot of a component.
func (o *oracle) spots(s int) (all []spot) {
	sets := bitset(1) << len(o.Computers)
	groups := []spot{{}}
	for p := range o.Protocols {
		for members := bitset(1); members < sets; members++ {
			for _, primary := range append(members.list(), -1) {
				groups = append(groups, spot{members: members, protocol: int8(p), primary: int8(primary)})
			}
		}
	}
	for _, at := range slices.DeleteFunc(groups, func(at spot) bool { return !o.wellFormed(s, at) }) {
		for at.instances = range sets {
			if o.wellFormed(s, at) {
				all = append(all, at)
			}
		}
	}
	return all
}

// layouts lists every valid placement, or returns nil if there are more than limit.
func (o *oracle) layouts(limit int) []layout {
	all := []layout{{}}
	for s := range o.Software {
		var longer []layout
		for _, at := range o.spots(s) {
			for _, l := range all {
				if l[s] = at; o.valid(l) {
					longer = append(longer, l)
				}
			}
			if len(longer) > limit {
				return nil
			}
		}
		all = longer
	}
	return all
}

// A maze is the graph of single actions under one failed set.
type maze struct {
	*oracle
	live     bitset
	recovery bool
	all      []move
	next     map[layout][]layout
	services map[layout]*service
}

func (o *oracle) newMaze(failed bitset, recovery bool) *maze {
	return &maze{o, o.live(failed), recovery, o.moves(), map[layout][]layout{}, map[layout]*service{}}
}

func (z *maze) service(l layout) *service {
	if z.services[l] == nil {
		z.services[l] = z.serve(l, z.live)
	}
	return z.services[l]
}

// reach returns all that a reconfiguration can lead to, by breadth-first search over single actions.
func (z *maze) reach(from layout) []layout {
	found, seen := []layout{from}, map[layout]bool{from: true}
	for i := 0; i < len(found); i++ {
		l := found[i]
		if z.next[l] == nil {
			z.next[l] = []layout{l}
			for j := range z.all {
				if to, ok := z.take(l, &z.all[j], z.live, z.recovery); ok {
					z.next[l] = append(z.next[l], to)
				}
			}
		}
		for _, to := range z.next[l] {
			if !seen[to] {
				seen[to], found = true, append(found, to)
			}
		}
	}
	return slices.DeleteFunc(found, func(to layout) bool { return !z.service(to).mayEnd(&from, &to) })
}
