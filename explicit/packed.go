package explicit

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"github.com/outlast/outlast/rules"
)

// A mask is a set of computers.
type mask uint64

const maxComputers = 64

func maskOf(computers rules.Set) mask {
	var m mask
	for _, c := range computers {
		m |= 1 << c
	}
	return m
}

func marked(marks []bool) mask {
	var m mask
	for c, on := range marks {
		if on {
			m |= 1 << c
		}
	}
	return m
}

func (m mask) count() int     { return bits.OnesCount64(uint64(m)) }
func (m mask) first() int     { return bits.TrailingZeros64(uint64(m)) }
func (m mask) has(c int) bool { return m&(1<<c) != 0 }

func (m mask) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := m; rest != 0 && yield(rest.first()); {
			rest &= rest - 1
		}
	}
}

func (m mask) set() rules.Set {
	if m == 0 {
		return nil
	}
	set := make(rules.Set, 0, m.count())
	for c := range m.all() {
		set = append(set, c)
	}
	return set
}

// subsets yields every subset of up to limit computers.
func (m mask) subsets(limit int) iter.Seq[mask] {
	return func(yield func(mask) bool) {
		var extend func(chosen, rest mask) bool
		extend = func(chosen, rest mask) bool {
			if !yield(chosen) {
				return false
			}
			for ; rest != 0 && chosen.count() < limit; rest &= rest - 1 {
				if !extend(chosen|rest&-rest, rest&(rest-1)) {
					return false
				}
			}
			return true
		}
		extend(0, m)
	}
}

// A packed is a [rules.Deployment] that == can compare. Without members, protocol and primary are zero.
type packed struct {
	instances, members mask
	protocol, primary  int32
}

func packAll(p rules.Placement) []packed {
	all := make([]packed, len(p))
	for s, d := range p {
		all[s] = packed{instances: maskOf(d.Instances), members: maskOf(d.Members)}
		if d.Replicated() {
			all[s].protocol, all[s].primary = int32(d.Protocol), int32(d.Primary)
		}
	}
	return all
}

func (d packed) unpack() rules.Deployment {
	return rules.Deployment{Instances: d.instances.set(), Members: d.members.set(), Protocol: int(d.protocol), Primary: int(d.primary)}
}

func unpackAll(all []packed) rules.Placement {
	p := make(rules.Placement, len(all))
	for s, d := range all {
		p[s] = d.unpack()
	}
	return p
}

func (d packed) computers() mask { return d.instances | d.members }
func (d packed) copies() int     { return d.instances.count() + d.members.count() }
func (d packed) passive() bool   { return d.members != 0 && d.primary != rules.None }

// replicas returns the deployment without its unreplicated instances.
func (d packed) replicas() packed {
	d.instances = 0
	return d
}

func (d packed) changesFrom(old packed) int {
	n := (d.instances ^ old.instances).count() + (d.members ^ old.members).count()
	if d.members != 0 && old.members != 0 && d.primary != old.primary {
		n++
	}
	return n
}

// mustRunAfter returns where the component must be able to run, to have been reconfigured from old.
func (d packed) mustRunAfter(old packed) mask {
	places := d.instances &^ old.instances
	switch {
	case d.replicas() == old.replicas():
		return places
	case d.passive():
		return places | 1<<d.primary
	}
	return places | d.members
}

func (d packed) appendKey(key []byte) []byte {
	key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(d.instances)), uint64(d.members))
	if d.members != 0 {
		key = append(binary.AppendUvarint(key, uint64(d.protocol)), byte(d.primary))
	}
	return key
}
