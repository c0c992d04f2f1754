package rules_test

// Both engines trust package rules, so it is held against an oracle: the
// definitions of docs/semantics.md, written down as plainly as possible
// on the model itself. The oracle calls nothing in rules, and is fit for tiny models only.
// This file has its hardware: what is live, what reaches what, and what may fail next.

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
	links         []bitset // by hardware
	networked     bool
	validity      map[layout]bool
	networks      map[bitset]*network
	exercised     tally
}

// A tally counts how often each rule made a difference, so that tests can tell when random models stop needing one.
type tally map[string]int

func newOracle(m *models.Model) *oracle {
	o := &oracle{Model: m.Expand(), validity: map[layout]bool{}, networks: map[bitset]*network{}, exercised: tally{}}
	for _, c := range o.Computers {
		o.hardware = append(o.hardware, c.Hardware)
	}
	o.hardware = append(o.hardware, o.Devices...)
	o.links = make([]bitset, len(o.hardware))
	for a := range o.hardware {
		for _, name := range o.hardware[a].Links {
			if b := o.named(name); a != b {
				o.links[a], o.links[b], o.networked = o.links[a]|1<<b, o.links[b]|1<<a, true
			}
		}
	}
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

func (o *oracle) computers() bitset { return 1<<len(o.Computers) - 1 }

// A network is what each piece of hardware reaches while some are live.
type network struct {
	reaches  []bitset
	services map[layout]*service
}

func (o *oracle) network(live bitset) *network {
	if o.networks[live] == nil {
		n := &network{make([]bitset, len(o.hardware)), map[layout]*service{}}
		for h := range o.hardware {
			if !o.networked {
				n.reaches[h] = live
			} else if live.has(h) {
				n.reaches[h] = o.pathsFrom(h, live)
			}
		}
		o.networks[live] = n
	}
	return o.networks[live]
}

// pathsFrom returns the live ends of the paths whose inner nodes are live and forward.
func (o *oracle) pathsFrom(start int, live bitset) bitset {
	ends := bitset(1) << start
	for range o.hardware {
		for _, h := range ends.list() {
			if h == start || o.hardware[h].Forwards {
				ends |= o.links[h] & live
			}
		}
	}
	return ends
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
