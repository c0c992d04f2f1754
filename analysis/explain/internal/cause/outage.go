package cause

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// shown is the most reasons that one sentence lists.
const shown = 3

// An outage words why components cannot serve.
type outage struct {
	*counting.Outage
	sys     *rules.System
	reasons map[int]reason // by component, as far as they were asked for
}

// A reason is why a component, or a functionality, cannot serve.
type reason struct {
	text string
	// root, if set, is the functionality at the end of a chain of requirements,
	// and rootText why that one is lost.
	root, rootText string
	fragile        int
	order          int
}

func because(format string, args ...any) reason {
	return reason{text: fmt.Sprintf(format, args...), fragile: rules.None}
}

// dependent tells a reason that has a root as that of something that needs it, without the links between.
func (l reason) dependent(name string) reason {
	l.text = fmt.Sprintf("%s depends on %s, and %s", name, l.root, l.rootText)
	return l
}

// cause explains the critical functionality that was lost first.
func (o *outage) cause() *Cause {
	var first reason
	for i, f := range o.Lost {
		if l := o.whyUnavailable(f, math.MaxInt); i == 0 || l.order < first.order {
			first = l
		}
	}
	return &Cause{Text: first.text, Lost: o.Lost, Fragile: first.fragile}
}

// whyUnavailable draws only on the losses before the given one, so that no reason rests on itself.
func (o *outage) whyUnavailable(f, before int) reason {
	fn := &o.sys.Functionalities[f]
	gone := fn.Providers.Where(func(s int) bool { return !o.CanServe(s) && o.Loss(s).Order < before })
	left := len(fn.Providers) - len(gone)
	if left >= fn.AtLeast {
		l := because("%s is not available", fn.Name)
		if slices.ContainsFunc(fn.Providers, func(s int) bool { return !o.sys.Software[s].RemoteUse }) && fn.AtLeast > 1 {
			l = because("%d providers of %s must be usable on one computer, and no computer has that many, as not all of them are for remote use", fn.AtLeast, fn.Name)
		}
		l.order = len(o.sys.Software)
		return l
	}
	if len(fn.Providers) < fn.AtLeast {
		return because("atLeast asks for %d providers of %s, and the model has %d", fn.AtLeast, fn.Name, len(fn.Providers))
	}
	slices.SortFunc(gone, func(a, b int) int { return cmp.Compare(o.Loss(a).Order, o.Loss(b).Order) })
	l := o.reason(gone[0])
	if l.order = o.Loss(gone[len(gone)-1]).Order; len(fn.Providers) == 1 {
		return l
	}
	if l.root != "" && left == 0 && !slices.ContainsFunc(gone, func(s int) bool { return o.reason(s).root != l.root }) {
		return l.dependent(fn.Name)
	}
	var reasons []string
	var unsaid rules.Set
	for i, s := range gone {
		l.fragile = max(l.fragile, o.reason(s).fragile)
		if len(reasons) < shown && (i == 0 || o.sys.Software[s].Entry != o.sys.Software[gone[i-1]].Entry) {
			reasons = append(reasons, o.reason(s).text)
		} else {
			unsaid = unsaid.With(s)
		}
	}
	if len(unsaid) > 0 {
		reasons = append(reasons, phrase.Software(o.sys, unsaid)+phrase.Pick(len(unsaid), " is", " are")+" lost too")
	}
	head := "no provider of " + fn.Name + " can serve"
	if left > 0 {
		bound := "only"
		if left > len(fn.Providers.Where(o.CanServe)) { // others were lost in turn
			bound = "at most"
		}
		head = fmt.Sprintf("%s %d of the %d providers of %s can serve, and %d must", bound, left, len(fn.Providers), fn.Name, fn.AtLeast)
	}
	return reason{text: head + ": " + strings.Join(reasons, "; "), fragile: l.fragile, order: l.order}
}

func (o *outage) reason(s int) reason {
	if _, known := o.reasons[s]; !known {
		o.reasons[s] = o.whyLost(s)
	}
	return o.reasons[s]
}

func (o *outage) whyLost(s int) reason {
	reach, loss, name := o.Reach(s), o.Loss(s), o.sys.Software[s].Name
	places := reach.Computers()
	switch {
	case len(places) == 0 && reach.Anywhere:
		return o.whyNoComputer(s)
	case len(places) == 0:
		return o.whyNoCopy(s)
	case len(reach.Instances) == 0 && len(reach.Members) < o.Quorum(s):
		return o.whyNoQuorum(s)
	case loss.Requires != rules.None:
		l := o.whyUnavailable(loss.Requires, loss.Order)
		if l.root == "" {
			l.root, l.rootText = o.sys.Functionalities[loss.Requires].Name, l.text
		}
		return l.dependent(name)
	case len(loss.Lacks) == len(places):
		return o.whyUnable(s, loss.Lacks)
	}
	// It can run somewhere, so it is the replicated instance that does not serve.
	d := &o.From[s]
	switch p := &o.sys.Protocols[d.Protocol]; {
	case len(reach.Members) < o.Quorum(s):
		return o.whyNoQuorum(s)
	case p.Active:
		l := o.whyUnable(s, loss.Lacks)
		l.text = fmt.Sprintf("%s can run on only %d of its %d live computers, and %s needs %d: %s", name, len(places)-len(loss.Lacks), len(places), p.Name, o.Quorum(s), l.text)
		return l
	}
	// Members that can make progress can choose another primary, so no action was allowed.
	if i := slices.IndexFunc(loss.Lacks, func(lack counting.Lack) bool { return lack.Computer == d.Primary }); i >= 0 {
		return o.whyUnable(s, loss.Lacks[i:i+1])
	}
	return because("the primary of %s, %s, is down", name, o.sys.Hardware[d.Primary].Name)
}

// whyNoComputer explains a component that could go anywhere, and that no live computer suits.
func (o *outage) whyNoComputer(s int) reason {
	sw := &o.sys.Software[s]
	var allowed rules.Set
	var keys []string // that rule the others out
	for c := range o.sys.Computers {
		if key := o.sys.Incompatibility(s, c); key == "" {
			allowed = append(allowed, c)
		} else if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	live := allowed.Among(o.Live)
	switch {
	case len(allowed) == 0:
		return because("no computer meets the %s of %s", text.And(keys), sw.Name)
	case len(live) == 0 && len(allowed) == len(o.sys.Computers):
		return because("no computer is live to run %s", sw.Name)
	case len(live) == 0:
		return because("%s may run only on %s, %s", sw.Name, phrase.Hardware(o.sys, allowed), o.whichAreDown(allowed))
	}
	var wants []string
	for _, d := range sw.Demands {
		r := &o.sys.Resources[d.Resource]
		var most int64
		for _, c := range live {
			has := d.Amount
			for _, limit := range r.LimitsOn[c] {
				has = o.sys.Limits[limit].Capacity
			}
			most = max(most, has)
		}
		if most < d.Amount {
			has := "any"
			if most > 0 {
				has = "more than " + phrase.Number(r, most)
			}
			return because("%s needs %s, and no live computer that it may run on has %s", sw.Name, phrase.Amount(r, d.Amount), has)
		}
		if r.Kind != rules.ApartResource {
			wants = append(wants, phrase.Amount(r, d.Amount))
		}
	}
	return because("%s needs %s, and no live computer that it may run on has all of that", sw.Name, text.And(wants))
}

// whichAreDown continues a list of hardware that is not live. It says "with" only of those that did go down with something.
func (o *outage) whichAreDown(set rules.Set) string {
	words, indirect := phrase.Pick(len(set), "which is down", "which are down"), set.Minus(o.Failed)
	if len(indirect) == 0 {
		return words
	}
	var groups []string
	for len(indirect) > 0 && len(groups) < shown {
		culprits := o.culprits(indirect[0])
		group := indirect.Where(func(h int) bool { return o.culprits(h).Equal(culprits) })
		if len(group) == len(set) {
			return words + " with " + phrase.Hardware(o.sys, culprits)
		}
		groups, indirect = append(groups, phrase.Hardware(o.sys, group)+" with "+phrase.Hardware(o.sys, culprits)), indirect.Minus(group)
	}
	return words + " (" + strings.Join(groups, "; ") + ")"
}

// culprits returns the crashed hardware that took h down with it.
func (o *outage) culprits(h int) rules.Set {
	var seen rules.Set
	for todo := []int{h}; len(todo) > 0; todo = todo[1:] {
		hw := &o.sys.Hardware[todo[0]]
		suppliers := hw.Needs
		if hw.Power.Count(o.Live) == 0 {
			suppliers = suppliers.Union(hw.Power)
		}
		for _, h := range suppliers {
			if !o.Live[h] && !seen.Has(h) {
				seen, todo = seen.With(h), append(todo, h)
			}
		}
	}
	return seen.Where(o.Failed.Has)
}

func (o *outage) whyNoCopy(s int) reason {
	sw, d := &o.sys.Software[s], &o.From[s]
	var l reason
	switch {
	case o.AsItIs && len(o.Failed) == 0:
		return because("the placement does not run %s", sw.Name)
	case o.AsItIs:
		return because("the placement has no copy of %s on a live computer", sw.Name)
	case sw.Sleeps() && len(d.Instances) > 0 && len(sw.MayUse) > 0:
		l = because("the state of %s is only on %s, %s", sw.Name, phrase.Hardware(o.sys, d.Instances), o.whichAreDown(d.Instances))
	case sw.PersistentState && len(sw.MayUse) == 0:
		l = because("%s has persistent state and no protocol that it may use (%s), so it is lost with its computer", sw.Name, o.whyNoProtocol(sw))
	case sw.Stateful() && len(sw.MayUse) == 0:
		l = because("%s is not resumable and has no protocol that it may use (%s), so it is lost with its computer", sw.Name, o.whyNoProtocol(sw))
	default:
		l = because("no copy of %s is live, and it cannot be started afresh, as it %s", sw.Name, phrase.Stateful(sw))
	}
	l.fragile = s
	return l
}

func (o *outage) whyNoProtocol(sw *rules.Software) string {
	if len(o.sys.Protocols) == 0 {
		return "the model offers none"
	}
	var synchronous, active []string
	for _, p := range o.sys.Protocols {
		switch {
		case sw.Protocols != nil && !slices.Contains(sw.Protocols, p.Name):
		case p.Active && !sw.Deterministic:
			active = append(active, p.Name)
		default:
			synchronous = append(synchronous, p.Name)
		}
	}
	var reasons []string
	if len(synchronous) > 0 {
		reasons = append(reasons, "the network is not synchronous, which rules out "+text.Some(synchronous))
	}
	if len(active) > 0 {
		reasons = append(reasons, "it is not deterministic, which rules out "+text.Some(active))
	}
	return cmp.Or(strings.Join(reasons, "; "), "its list of protocols is empty")
}

func (o *outage) whyNoQuorum(s int) reason {
	sw, d := &o.sys.Software[s], &o.From[s]
	p, live := &o.sys.Protocols[d.Protocol], d.Members.Count(o.Live)
	var l reason
	if o.Regroups(s) {
		n := len(o.Reach(s).Members)
		l = because("%s can have only %s, and %s needs %d, as its minReplicas is %d",
			sw.Name, text.Count(n, "live member", "live members"), p.Name, o.Quorum(s), p.MinReplicas)
	} else {
		l = because("%d of the %d members of %s %s live, and %s needs %d",
			live, len(d.Members), sw.Name, phrase.Pick(live, "is", "are"), p.Name, o.Quorum(s))
	}
	switch agree := p.ReconfigQuorum.Of(len(d.Members)); {
	case o.AsItIs || o.Regroups(s):
	case p.FixedMembers:
		l.text += "; its members are fixed, so those that are down still count"
	case agree != o.Quorum(s):
		l.text += fmt.Sprintf(" to go on, or %d to change its members", agree)
	}
	l.fragile = s
	return l
}

// whyUnable explains a component that lacks a device or a local functionality on some computers.
func (o *outage) whyUnable(s int, lacks []counting.Lack) reason {
	sw, reach := &o.sys.Software[s], o.Reach(s)
	var computers rules.Set
	var things []string
	for _, lack := range lacks {
		if computers = append(computers, lack.Computer); !slices.Contains(things, o.lacking(sw, lack)) {
			things = append(things, o.lacking(sw, lack))
		}
	}
	if t := lacks[0].DeviceType; len(things) == 1 && t != rules.None {
		dt := &o.sys.DeviceTypes[t]
		switch holders := dt.StandAlone.Union(dt.BuiltInto); {
		case len(holders) == 0:
			return because("%s needs %s, and the model has none", sw.Name, phrase.Devices(sw.Needs(t), dt.Name))
		case sw.Needs(t) > 1 && len(dt.BuiltInto) == 0 && holders.Count(o.Live) < sw.Needs(t):
			live := holders.Count(o.Live)
			return because("%s needs %s, and %s %s live", sw.Name, phrase.Devices(sw.Needs(t), dt.Name), noneOr(live), phrase.Pick(max(1, live), "is", "are"))
		case holders.Count(o.Live) > 0 || sw.Needs(t) > 1:
		case len(holders) == 1 && o.sys.Hardware[holders[0]].Name == dt.Name:
			return because("%s needs %s, %s", sw.Name, dt.Name, o.whichAreDown(holders))
		default:
			return because("%s needs a device of type %s, and could get one only from %s, %s",
				sw.Name, dt.Name, phrase.Hardware(o.sys, holders), o.whichAreDown(holders))
		}
	}
	where := phrase.Hardware(o.sys, computers)
	if !o.AsItIs && len(computers) == len(reach.Computers()) {
		where += phrase.Pick(len(computers), ", the only live computer that it can be on", ", the only live computers that it can be on")
	}
	l := because("%s lacks %s on %s", sw.Name, text.Or(things), where)
	if !reach.Anywhere {
		l.fragile = s
	}
	return l
}

func (o *outage) lacking(sw *rules.Software, lack counting.Lack) string {
	if t := lack.DeviceType; t != rules.None && sw.Needs(t) > 1 {
		return fmt.Sprintf("some of the %s that it needs", phrase.Devices(sw.Needs(t), o.sys.DeviceTypes[t].Name))
	} else if t != rules.None {
		return "a device of type " + o.sys.DeviceTypes[lack.DeviceType].Name
	}
	return o.sys.Functionalities[lack.Functionality].Name + " (which must run on the same computer)"
}
