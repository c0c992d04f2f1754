package cause

import (
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// underEachLeader returns a cause if, whichever computer leads, something critical
// is out of reach, cannot be started, or has a gap that it may not have.
func underEachLeader(sys *rules.System, r *counting.Relaxation, freedom Freedom) *Cause {
	leaders := sys.Leaders(r.Failed)
	if sys.Networked && (freedom == AsItIs || freedom == FromScratch) {
		leaders = standpoints(sys, r.Failed)
	}
	if len(leaders) == 0 || sys.Networked && leaders[0].Computer == rules.None {
		return nil
	}
	c := &Cause{Fragile: rules.None, Indirect: true}
	var reasons []string
	by := map[string]rules.Set{}
	for _, l := range leaders {
		lost, why := newView(sys, r, l).loss(freedom)
		if len(lost) == 0 {
			return nil
		}
		if by[why.text] == nil {
			reasons = append(reasons, why.text)
		}
		by[why.text], c.Lost, c.Fragile = by[why.text].With(l.Computer), c.Lost.Union(lost), max(c.Fragile, why.fragile)
	}
	if len(reasons) > 1 {
		for i, why := range reasons {
			reasons[i] = "seen from " + text.Or(sys.HardwareNames(by[why])) + ", " + why
		}
	}
	if len(reasons) > shown {
		reasons = reasons[:shown]
		reasons[shown-1] += ". No other computer fares better"
	}
	if words := Partition(sys, r.Failed); words != "" {
		reasons = slices.Insert(reasons, 0, words)
	}
	c.Text = reasons[0]
	for _, why := range reasons[1:] {
		if rest, ok := strings.CutPrefix(why, "seen from "); ok {
			c.Text += ". Seen from " + rest
		} else {
			c.Text += "; " + why
		}
	}
	return c
}

// standpoints returns the live computers that differ in what they reach, as leaders that reset nothing.
func standpoints(sys *rules.System, failed rules.Set) (leaders []rules.Leader) {
	network := sys.Network(failed)
	for c := range sys.Computers {
		l := rules.Leader{Computer: c, Network: network, Reached: make([]bool, len(sys.Hardware))}
		for h := range l.Reached {
			l.Reached[h] = network.Reaches(c, h)
		}
		if network.Live[c] && !slices.ContainsFunc(leaders, func(other rules.Leader) bool { return slices.Equal(l.Reached, other.Reached) }) {
			leaders = append(leaders, l)
		}
	}
	return leaders
}

// loss returns the critical functionalities that this leader cannot keep, and why it cannot keep the first.
func (v *view) loss(freedom Freedom) (lost rules.Set, why reason) {
	if freedom == AfterCrash {
		lost = v.missing(v.sys.Deadlines(v.relaxed.Failed, rules.Event{}).Where(func(f int) bool { return v.sys.Functionalities[f].Within == 0 }))
	}
	if len(lost) > 0 {
		why = v.whyUnusable(lost[0], v.Computer, nil)
		why.text = fmt.Sprintf("%s is interrupted, and within: 0 allows no gap: %s", v.sys.Functionalities[lost[0]].Name, why.text)
	}
	if freedom != AsItIs {
		v.act()
	}
	if forGood := v.missing(v.sys.Critical(v.relaxed.Failed)); len(forGood) > 0 {
		return forGood, v.whyUnusable(forGood[0], v.Computer, nil)
	}
	return lost, why
}

func (v *view) name(h int) string { return v.sys.Hardware[h].Name }

// whyUnusable explains a functionality that computer c cannot use. asking holds those that led here.
func (v *view) whyUnusable(f, c int, asking rules.Set) reason {
	fn := &v.sys.Functionalities[f]
	gone := fn.Providers.Where(func(s int) bool { return !v.serves(s, c) })
	left := len(fn.Providers) - len(gone)
	switch {
	case len(fn.Providers) < fn.AtLeast:
		return because("atLeast asks for %d providers of %s, and the model has %d", fn.AtLeast, fn.Name, len(fn.Providers))
	case left >= fn.AtLeast:
		return because("no one computer can use %d providers of %s", fn.AtLeast, fn.Name)
	}
	why := v.whyNotServing(gone[0], c, asking.With(f))
	if len(fn.Providers) == 1 {
		return why
	}
	whom := ""
	if c != rules.None && (v.sys.Networked || slices.ContainsFunc(gone, func(s int) bool { return len(v.hosts[s]) > 0 })) {
		whom = " " + v.name(c)
	}
	head := fmt.Sprintf("no provider of %s can serve%s", fn.Name, whom)
	if left > 0 {
		head = fmt.Sprintf("only %d of the %d providers of %s can serve%s, and %d must", left, len(fn.Providers), fn.Name, whom, fn.AtLeast)
	}
	if why.text = head + ": " + why.text; len(gone) > 1 {
		why.text += "; nor can " + phrase.Software(v.sys, gone[1:]) + " serve" + whom
	}
	return why
}

// needing continues a clause that ends in a functionality which is not usable on computer c.
func (v *view) needing(clause string, f, c int, asking rules.Set) reason {
	if asking.Has(f) || len(asking) > 2*shown {
		return because("%s, which is not usable there", clause)
	}
	why := v.whyUnusable(f, c, asking)
	why.text = clause + ", but " + why.text
	return why
}

// whyNotServing explains a component that computer c cannot use.
func (v *view) whyNotServing(s, c int, asking rules.Set) reason {
	sw, places := &v.sys.Software[s], v.instances[s].Union(v.members[s])
	near := func(host int) bool { return v.near(s, c, host) }
	if why, blocked := v.whyNoAction(s, near, asking); blocked {
		return why
	}
	var why reason
	switch nearby := places.Where(near); {
	case len(places) == 0:
		why = v.whyNowhere(s)
	case len(nearby) == 0 && !sw.RemoteUse:
		why = because("%s can be used only on its own computer, and %s only on %s", sw.Name, v.isOrCanBe(), phrase.Hardware(v.sys, places))
	case len(nearby) == 0:
		why = because("%s %s only on %s, which %s does not reach", sw.Name, v.isOrCanBe(), phrase.Hardware(v.sys, places), v.name(c))
	case len(v.able(s, nearby)) == 0:
		why = v.whyUnable(s, nearby[0], asking)
		if len(nearby) > 1 {
			why.text += fmt.Sprintf("; nor can %s run on %s", sw.Name, text.Or(v.sys.HardwareNames(nearby[1:min(len(nearby), 2*shown)])))
		}
	default:
		why = v.whyNoProgress(s, c, asking)
	}
	if why.fragile == rules.None && v.placement != nil && (!v.acting || !sw.Startable(false)) && (sw.Stateful() || sw.Entry == sw.Name) {
		why.fragile = s
	}
	return why
}

func (v *view) isOrCanBe() string {
	if v.acting {
		return "can be"
	}
	return "is"
}

// whyNoAction explains a component that one action would bring near, were that allowed.
func (v *view) whyNoAction(s int, near func(int) bool, asking rules.Set) (reason, bool) {
	if !v.acting || v.placement == nil {
		return reason{}, false
	}
	sw := &v.sys.Software[s]
	toStart := func(action string, c int) (reason, bool) {
		f := v.unmet(sw.RequiredToStart, c)
		return v.needing(fmt.Sprintf("%s needs %s (startRequires)", action, v.sys.Functionalities[f].Name), f, c, asking), true
	}
	if cut := v.placement[s].Instances.Where(v.CutOff); len(cut) > 0 && sw.SingleInstance && (sw.Startable(v.relaxed.Recovery) || sw.Movable()) &&
		len(v.able(s, v.relaxed.Eligible(s).Among(v.Reached).Where(near))) > 0 {
		return because("%s goes on running on %s, which is cut off and not fenced, so it may not be run elsewhere", sw.Name, v.name(cut[0])), true
	}
	barred := v.destinations(s).Minus(v.instances[s])
	if len(v.instances[s]) > 0 {
		barred = v.able(s, barred.Where(near))
	}
	if len(barred) > 0 {
		verb := "moving %s to %s"
		if sw.Startable(v.relaxed.Recovery) {
			verb = "starting %s on %s"
		}
		c := slices.Concat(v.able(s, barred.Where(near)), barred)[0]
		why, _ := toStart(fmt.Sprintf(verb, sw.Name, v.name(c)), c)
		if why.fragile == rules.None && !sw.SingleInstance {
			why.fragile = s
		}
		return why, true
	}
	if barred := v.able(s, v.candidates(s)); len(barred) > 0 && !v.changeable[s] {
		if primary := v.placement[s].Primary; primary != rules.None && !v.Reached[primary] {
			return toStart(fmt.Sprintf("making %s the primary of %s", v.name(barred[0]), sw.Name), barred[0])
		}
		return toStart(fmt.Sprintf("changing the members of %s on %s", sw.Name, v.name(barred[0])), barred[0])
	}
	return reason{}, false
}

// whyNowhere explains a component that has no live copy, and can get none.
func (v *view) whyNowhere(s int) reason {
	sw := &v.sys.Software[s]
	if eligible := v.relaxed.Eligible(s); v.acting && len(eligible) == 0 {
		return (&outage{Outage: v.relaxed.Outage(), sys: v.sys}).whyNoComputer(s)
	} else if v.acting && sw.Startable(v.relaxed.Recovery) {
		return because("%s could be started only on %s, which %s does not reach", sw.Name, phrase.Hardware(v.sys, eligible), v.name(v.Computer))
	}
	d := &v.relaxed.From[s]
	why := because("no copy of %s is live", sw.Name)
	if reset := d.Instances.Union(d.Members).Among(v.relaxed.Live); len(reset) > 0 {
		why = because("fencing takes down %s, where %s runs", phrase.Hardware(v.sys, reset), sw.Name)
	}
	if v.acting {
		why.text += ", and it cannot be started afresh, as it " + phrase.Stateful(sw)
	}
	return why
}

// whyUnable explains a component that cannot run on computer c.
func (v *view) whyUnable(s, c int, asking rules.Set) reason {
	sw, t := &v.sys.Software[s], v.lackingDevice(s, c)
	if t == rules.None {
		f := v.unmet(sw.Required, c)
		return v.needing(fmt.Sprintf("%s on %s requires %s", sw.Name, v.name(c), v.sys.Functionalities[f].Name), f, c, asking)
	}
	dt := &v.sys.DeviceTypes[t]
	reached := v.reached(c, dt.StandAlone)
	has, beyond := dt.On(c)+len(reached), dt.StandAlone.Among(v.Network.Live).Minus(reached)
	if len(dt.StandAlone) == 1 && len(beyond) == 1 && sw.Needs(t) == 1 && v.name(beyond[0]) == dt.Name {
		return because("%s needs %s, which %s does not reach", sw.Name, dt.Name, v.name(c))
	}
	why := because("%s needs %s, and %s has %s within reach", sw.Name, phrase.Devices(sw.Needs(t), dt.Name), v.name(c), noneOr(has))
	if len(beyond) > 0 {
		why.text += fmt.Sprintf(" (%s %s live, but out of its reach)", phrase.Hardware(v.sys, beyond), phrase.Pick(len(beyond), "is", "are"))
	}
	return why
}

func noneOr(n int) string {
	if n == 0 {
		return "none"
	}
	return fmt.Sprint(n)
}

// whyNoProgress explains a replicated instance that does not serve computer c, although a member near it can run.
func (v *view) whyNoProgress(s, c int, asking rules.Set) reason {
	sw, d := &v.sys.Software[s], &v.placement[s]
	p, able := &v.sys.Protocols[d.Protocol], v.able(s, v.members[s])
	fixed, members := !p.Active && v.keepsPrimary(s), v.members[s]
	if p.Active {
		members = able
	}
	switch {
	case fixed && v.acting && v.stuck(s).Has(d.Primary):
		return because("the primary of %s goes on running on %s, which is cut off and not fenced, so %s may not choose another", sw.Name, v.name(d.Primary), p.Name)
	case fixed && !v.Network.Live[d.Primary] && v.acting && len(v.candidates(s)) == 0:
		return because("%s has lost its primary, %s, and too few members are within reach to choose another", sw.Name, v.name(d.Primary))
	case fixed && !v.Network.Live[d.Primary]:
		return because("%s has lost its primary, %s", sw.Name, v.name(d.Primary))
	case fixed && !able.Has(d.Primary):
		return v.whyUnable(s, d.Primary, asking)
	case len(v.hosts[s]) > 0:
		return because("%s can serve only on %s, which %s cannot use", sw.Name, phrase.Hardware(v.sys, v.hosts[s]), v.name(c))
	}
	var why reason
	if fixed {
		why = because("the primary of %s, %s, reaches no quorum: %s needs %d members, and it reaches %d, itself included",
			sw.Name, v.name(d.Primary), p.Name, v.quorum(s), len(v.reached(d.Primary, members)))
	} else {
		why = because("no member of %s reaches a quorum: %s needs %d working members, and none reaches more than %d, itself included",
			sw.Name, p.Name, v.quorum(s), v.mostReached(able, members))
	}
	if stuck := v.stuck(s); v.acting && len(stuck) > 0 {
		why.text += fmt.Sprintf("; %s %s cut off and not fenced, and may not be dropped", phrase.Hardware(v.sys, stuck), phrase.Pick(len(stuck), "is", "are"))
	}
	return why
}
