package shortcut

import (
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A threat is what crashes can do to any copies that lie within one set of live computers.
type threat struct {
	computers int
	atOnce    int // any this many of them can be lost in the next event
	inTurn    int // and any this many, one after another
}

func (k *Shortcuts) threat(homes rules.Set, live []bool, atOnce, inAll rules.Allowance) threat {
	homes = homes.Among(live)
	t := threat{computers: len(homes), atOnce: k.anyOf(homes, atOnce)}
	if t.atOnce > 0 {
		t.inTurn = k.anyOf(homes, inAll)
	} else if !slices.ContainsFunc(homes, func(c int) bool { return !k.killable(c, atOnce) }) {
		t.atOnce = min(1, len(homes))
	}
	return t
}

// anyOf returns an n such that whichever n of the computers are picked, they may all crash.
func (k *Shortcuts) anyOf(computers rules.Set, left rules.Allowance) int {
	covered := make([]int, len(left))
	for _, c := range computers {
		if len(k.sys.Hardware[c].Bounds) == 0 {
			return 0
		}
		for _, b := range k.sys.Hardware[c].Bounds {
			covered[b]++
		}
	}
	n := len(computers)
	for b := range left {
		if covered[b] > left[b] {
			n = min(n, left[b])
		}
	}
	return n
}

func (k *Shortcuts) killable(c int, left rules.Allowance) bool {
	return slices.ContainsFunc(k.killers[c], func(h int) bool { return left.Permits(&k.sys.Hardware[h]) })
}

// threats returns the threat to each component, worked out on demand.
func (k *Shortcuts) threats(failed rules.Set, live []bool) func(s int) threat {
	atOnce, inAll := k.sys.Allowance(failed, true), k.sys.Allowance(failed, false)
	known := map[int]threat{}
	return func(s int) threat {
		t, ok := known[k.kin[s]]
		if !ok {
			t = k.threat(k.homesOf(s), live, atOnce, inAll)
			known[k.kin[s]] = t
		}
		return t
	}
}

// Fewest returns, by component, a number of live computers on which it has a
// copy in every state that answers the question.
//
// An essential component that cannot be started after a crash must outlast the
// crash: with f of its computers lost at once it needs f+1 copies, or 2f+1 to keep
// a majority. If it cannot gain copies either, crashes in turn count as well. Under
// worst-case-only an event is merely larger, which holds for the next one alone.
func (k *Shortcuts) Fewest(q Question) []int {
	live := k.sys.Live(q.Failed)
	threatTo := k.threats(q.Failed, live)
	fewest := make([]int, len(k.sys.Software))
	for s := range fewest {
		sw := &k.sys.Software[s]
		if !k.essential[s] {
			continue
		}
		if fewest[s] = 1; q.Depth == 0 || sw.Startable(false) {
			continue
		}
		t, protocols := threatTo(s), k.protocols(&q, s)
		if fewest[s] = t.atOnce + 1; k.needsMajority(s, protocols) {
			fewest[s] += t.atOnce
		}
		grows := sw.Grows(false) && slices.ContainsFunc(protocols, func(p int) bool { return !k.sys.Protocols[p].FixedMembers })
		if q.Depth < 0 && !k.def.WorstCaseOnly && !grows {
			fewest[s] = max(fewest[s], t.inTurn+1)
		}
	}
	return fewest
}

// protocols returns those that component s can have in an answer.
func (k *Shortcuts) protocols(q *Question, s int) rules.Set {
	switch {
	case q.From == nil:
		return k.sys.Software[s].MayUse
	case q.From[s].Replicated():
		return rules.Set{q.From[s].Protocol}
	}
	return nil
}

// needsMajority reports whether s outlasts the loss of a copy only by keeping a majority.
func (k *Shortcuts) needsMajority(s int, protocols rules.Set) bool {
	return k.sys.Software[s].SingleInstance &&
		!slices.ContainsFunc(protocols, func(p int) bool { return k.sys.Protocols[p].ReconfigQuorum != models.Majority })
}

// wearsOut reports whether recoveries and crashes, for ever, use up an essential
// component: each crash costs it a copy, and nothing gives one back.
func (k *Shortcuts) wearsOut(s int) bool {
	sw, left := &k.sys.Software[s], k.sys.Allowance(nil, true)
	lasts := func(p int) bool { return sw.Grows(true) || k.sys.Protocols[p].ProgressQuorum != models.All }
	return !sw.Startable(true) && !slices.ContainsFunc(sw.MayUse, lasts) &&
		!slices.ContainsFunc(k.homesOf(s), func(c int) bool { return !k.killable(c, left) })
}
