package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// terms are the user's words for what a model holds.
type terms struct {
	imported, kubernetes                         bool
	computer, computers, copy, copies, apartRule string
}

func termsOf(sys *rules.System) terms {
	t := terms{computer: "computer", computers: "computers", copy: "copy", copies: "copies", apartRule: "an apart rule"}
	for i := range sys.Model.Software {
		origin := &sys.Model.Software[i].Origin
		t.imported, t.kubernetes = t.imported || origin.Kind != "", t.kubernetes || origin.Namespace != ""
	}
	if t.imported {
		t.computer, t.computers, t.copy, t.copies = "node", "nodes", "replica", "replicas"
	}
	if t.kubernetes {
		t.copy, t.copies, t.apartRule = "pod", "pods", "anti-affinity or a host port"
	}
	return t
}

func (t *terms) count(n int) string { return text.Count(n, t.copy, t.copies) }

func (d *diagnoser) deviceWords(s, deviceType int) string {
	sw := &d.sys.Software[s]
	name, n := d.sys.DeviceTypes[deviceType].Name, sw.DevicesNeeded[slices.Index(sw.DeviceTypes, deviceType)]
	if n == 1 {
		return "the device " + name
	}
	return fmt.Sprintf("the %d %s that it needs", n, pluralOf(name))
}

func (d *diagnoser) resourceWords(resource int) string {
	switch r := &d.sys.Resources[resource]; {
	case r.Kind == rules.CoresResource && d.imported:
		return "CPU"
	case r.Kind == rules.RAMResource && d.imported:
		return "memory"
	case r.Kind == rules.RAMResource:
		return "RAM"
	case r.Name == "pods" && d.kubernetes:
		return "pod slots"
	default:
		return r.Name
	}
}

func pluralOf(noun string) string {
	for _, end := range []string{"s", "x", "ch", "sh"} {
		if strings.HasSuffix(noun, end) {
			return noun + "es"
		}
	}
	if stem, ok := strings.CutSuffix(noun, "y"); ok && stem != "" && !strings.ContainsAny(stem[len(stem)-1:], "aeiou") {
		return stem + "ies"
	}
	return noun + "s"
}

// sortOf names the sort of a piece of hardware, and never the piece or its pool.
func (d *diagnoser) sortOf(h int) string {
	switch hw := &d.sys.Hardware[h]; {
	case !d.isDevice(h):
		return d.computer
	case hw.Type != hw.Name || d.imported:
		return hw.Type
	}
	return "device"
}

// poolOf names the pool of a computer. Those with a type of their own are one pool.
func (d *diagnoser) poolOf(c int) string {
	if hw := &d.sys.Hardware[c]; hw.Type != hw.Name || d.imported {
		return hw.Type
	}
	return d.computers
}

// scope returns "node", "2 nodes" or "node and zone". Large sets of several sorts go by their size, or there would be too many scopes.
func (d *diagnoser) scope(set rules.Set) string {
	if len(set) == 0 || slices.ContainsFunc(set, func(h int) bool { return d.sortOf(h) != d.sortOf(set[0]) }) {
		return d.wordScope(set)
	}
	key := sameSort{d.sortOf(set[0]), len(set)}
	if d.scopes[key] == "" {
		d.scopes[key] = d.wordScope(set)
	}
	return d.scopes[key]
}

// sameSort is all that the scope of a set of one sort depends on.
type sameSort struct {
	sort string
	size int
}

func (d *diagnoser) wordScope(set rules.Set) string {
	var sorts []string
	for _, h := range set {
		sorts = append(sorts, d.sortOf(h))
	}
	slices.Sort(sorts)
	var words []string
	for len(sorts) > 0 {
		n := 1
		for n < len(sorts) && sorts[n] == sorts[0] {
			n++
		}
		if n == 1 {
			words = append(words, sorts[0])
		} else {
			words = append(words, fmt.Sprintf("%d %s", n, pluralOf(sorts[0])))
		}
		sorts = sorts[n:]
	}
	if len(words) > 1 && len(set) > 2 && !d.imported {
		return fmt.Sprintf("%d pieces of hardware", len(set))
	}
	return text.And(words)
}

// when returns "when node n0 or n1 fails", and for many sets gives the first as an example.
func (d *diagnoser) when(list []rules.Set) string {
	words, counted := d.whenAny(list)
	if counted {
		words += ", such as " + text.And(d.sys.HardwareNames(list[0]))
	}
	return words
}

// whenAny names the sets, or else counts them.
func (d *diagnoser) whenAny(list []rules.Set) (words string, counted bool) {
	const mostNamed = 4
	first := d.sys.HardwareNames(list[0])
	switch {
	case len(first) == 0:
		return "even with nothing failed", false
	case len(first) > 1 && len(list) == 1:
		return "when " + text.And(first) + " fail", false
	case len(first) > 1:
		return fmt.Sprintf("by any of %d sets of %d crashes", len(list), len(first)), true
	}
	sort := d.sortOf(list[0][0])
	if len(list) > mostNamed {
		return fmt.Sprintf("when any of %d %s fails", len(list), pluralOf(sort)), true
	}
	var names []string
	for _, set := range list {
		names = append(names, d.sys.Hardware[set[0]].Name)
	}
	if d.imported {
		return "when " + sort + " " + text.Or(names) + " fails", false
	}
	return "when " + text.Or(names) + " fails", false
}

// mostDiagnosed bounds the sets of one finding whose cause is looked for.
const mostDiagnosed = 64

// diagnosed says how many sets like this one to diagnose. Large ones come by the thousand, and cost more.
func diagnosed(set rules.Set) int { return max(mostDiagnosed>>(2*max(len(set)-1, 0)), 2) }

// describe fills in the cause, the outage and the text. Where the sets differ in cause it gives the commonest, and says of which set.
func (d *diagnoser) describe(f *Finding, fn *Functionality) {
	var reasons []*reason
	times, timed := map[Cause]int{}, true
	for _, set := range f.Sets[:min(len(f.Sets), diagnosed(f.Sets[0]))] {
		after := d.after(set)
		r := after.reasonOf(fn.Index, f.Kind)
		if reasons = append(reasons, r); f.Kind == Interrupted {
			outage, known := after.outage(r)
			f.Outage, timed = max(f.Outage, outage), timed && known
		}
		times[r.cause]++
		if name := d.sys.Functionalities[r.root().functionality].Name; len(r.needs) > 0 && !slices.Contains(f.Through, name) {
			f.Through = append(f.Through, name)
		}
	}
	chosen := slices.MaxFunc(reasons, func(a, b *reason) int { return times[a.cause] - times[b.cause] })
	f.Cause, f.Why = chosen.cause, chosen.why
	when := d.when(f.Sets)
	if !timed {
		f.Outage = 0
	}
	if len(reasons) < len(f.Sets) || slices.ContainsFunc(reasons, func(r *reason) bool { return r.why != chosen.why }) {
		when, _ = d.whenAny(f.Sets)
		f.Why = fmt.Sprintf("without %s, %s", text.And(d.sys.HardwareNames(f.Sets[slices.Index(reasons, chosen)])), f.Why)
	}
	happens := "is lost"
	switch f.Kind {
	case Stranded:
		if happens = "may stay down"; d.sys.Functionalities[fn.Index].Within == 0 {
			happens = "may have a gap"
		}
	case Interrupted:
		happens = "is interrupted"
		if slices.ContainsFunc(f.Sets, func(set rules.Set) bool { return d.takesAny(set, fn.Undecided) }) {
			f.Outage = 0
			f.Why += "; whether it comes back is undecided"
		} else if f.Outage > 0 {
			happens += " for about " + text.Duration(f.Outage)
		}
	default:
	}
	f.Text = fmt.Sprintf("%s %s %s: %s.", f.Subject, happens, when, f.Why)
}

func (d *diagnoser) describeConflict(f *Finding) {
	after := d.after(f.Sets[0])
	var names []string
	var down []int
	for i := range d.result.Functionalities {
		fn := &d.result.Functionalities[i]
		if d.takesAny(after.set, fn.Interrupted) && !d.takesAny(after.set, fn.Lost) && len(after.set) <= d.sys.Functionalities[fn.Index].UpTo {
			if fallen, short := after.fallen(fn.Index); short > 0 {
				down = append(down, fallen[:min(short, len(fallen))]...)
			}
			names = append(names, fn.Name)
		}
	}
	slices.Sort(names)
	f.Cause = Other
	if down = rules.SetOf(down...); len(down) > 0 {
		in := (&trial{aftermath: after, kind: Conflicting}).replace(down, len(down))
		if in != nil && slices.Contains([]Cause{NoRoom, KeptApart, SpreadRule}, in.cause) {
			f.Cause = in.cause
		}
	}
	switch len(names) {
	case 0:
		f.Why = "no one computer has all that is critical within its reach"
		if f.Cause = CutOff; !d.sys.Networked {
			f.Cause, f.Why = Other, "each can be had, but not all together"
		}
	case 1:
		f.Why = names[0] + " can be restored only by giving up something else that is critical"
	default:
		f.Why = "each of " + text.Some(names) + " can be restored, but not with all else that is critical"
	}
	f.Why += map[Cause]string{NoRoom: ", for lack of room", KeptApart: ", because of " + d.apartRule, SpreadRule: ", because of a spread rule"}[f.Cause]
	if len(f.Sets) > 1 {
		f.Why = "without " + text.And(d.sys.HardwareNames(after.set)) + ", " + f.Why
	}
	when, _ := d.whenAny(f.Sets)
	f.Text = fmt.Sprintf("Not all that is critical can be restored %s: %s.", when, f.Why)
}

// lifted says which --dead-nodes lifts an obstacle, if a caveat puts it down to the dead node.
func (d *diagnoser) lifted(f int, in *obstacle) string {
	sw := &d.sys.Software[in.software]
	for _, name := range []string{d.sys.Functionalities[f].Name, sw.Name, sw.Entry, d.sys.Functionalities[sw.Functionality].Name} {
		for _, i := range d.caveatsOf[name] {
			switch id := d.sys.Model.Caveats[i].ID; {
			case id == "dead-node-domain" && in.cause == SpreadRule:
				return " while the dead nodes still count (--dead-nodes deleted lifts that)"
			case id == "dead-node-tolerated" && in.cause == NotReplaced:
				return " until the dead node is deleted (--dead-nodes deleted)"
			case id == "dead-node-stays" && in.cause == NotReplaced:
				value := "fenced or deleted"
				if !strings.Contains(d.sys.Model.Caveats[i].Text, "fenced") {
					value = "deleted"
				}
				return " while the dead node stays (--dead-nodes " + value + " lifts that)"
			}
		}
	}
	return ""
}

// source returns where a functionality comes from: the object of its first provider, and that provider's place in the model.
func (d *diagnoser) source(f int) (models.Origin, models.Pos) {
	name := d.sys.Functionalities[f].Name
	for _, p := range d.providersOf(f) {
		sw := &d.sys.Software[p.software]
		if i, ok := d.entries[cmp.Or(sw.Entry, sw.Name)]; ok {
			return d.sys.Model.Software[i].Origin, d.sys.Model.Pos("software", sw.Name)
		}
	}
	return models.Origin{}, d.sys.Model.Pos("critical", name)
}
