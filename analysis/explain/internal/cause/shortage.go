package cause

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// A pool words what must fit some computers.
type pool struct {
	*counting.Pool
	demand *counting.Demand
	sys    *rules.System
}

func (p pool) resource() *rules.Resource { return &p.sys.Resources[p.Resource] }

func (p pool) shortage(short *counting.Shortage) *Cause {
	r, items := p.resource(), p.Items[:short.Largest]
	enough := fmt.Sprintf("enough %s in sum (%s needed, %s available), but", phrase.Resource(r), phrase.Number(r, p.Need), phrase.Number(r, p.Have))
	where := strings.TrimSuffix(p.where(), ",") + p.obstacles()
	switch {
	case short.By == counting.Volume:
		return p.shortByVolume()
	case short.By == counting.RoundedVolume:
		return p.cause(items, "%s %s %s, and whole copies can fill at most %s on %s",
			enough, p.whoNeeds(components(items)), phrase.Amount(r, short.Demand), phrase.Number(r, short.Supply), where)
	case short.Largest == 1:
		return p.tooLarge(items[0])
	}
	// Of the lists that do not fit, the longest reads best. That of the witness is one.
	for items = p.Items; ; items = items[:len(items)-1] {
		if total, most := p.Slots(len(items)); total < len(items) {
			return p.cause(items, "%s no computer%s holds %s of %s, so only %d of the %d %s on %s", enough, p.ifNotEverywhere(" that suits"),
				spelled(most+1), p.who(components(items)), total, len(items), phrase.Pick(total, "fits", "fit"), where)
		}
	}
}

// tooLarge words an item that fits no computer of the pool.
func (p pool) tooLarge(it counting.Item) *Cause {
	r, items, computers, where := p.resource(), []counting.Item{it}, p.Computers, p.ifNotEverywhere(" where it can run")
	if where != "" {
		computers = it.Computers
	}
	free := func(c int) int64 { return p.Free[slices.Index(p.Limits, r.LimitsOn[c][0])] }
	c := slices.MaxFunc(computers, func(a, b int) int { return cmp.Compare(free(a), free(b)) })
	return p.cause(items, "%s %s, and the most that is free%s is %s, on %s%s", p.whoNeeds(components(items)),
		phrase.Amount(r, it.Size), where, phrase.Number(r, free(c)), p.sys.Hardware[c].Name, p.obstacles())
}

func (p pool) shortByVolume() *Cause {
	users := components(p.Items).Union(p.staying())
	if p.resource().Kind != rules.ApartResource {
		return p.cause(p.Items, "%s %s", p.whoNeeds(users), p.balance())
	}
	var owners rules.Set
	domains := "computers"
	for _, limit := range p.Limits {
		owners = owners.With(p.sys.Limits[limit].Owner)
	}
	// A computer that hangs on no device of the rule's type is a domain of its own.
	if last := owners[len(owners)-1]; owners[0] >= len(p.sys.Computers) {
		domains = "domains of type " + p.sys.Hardware[last].Type
	} else if last >= len(p.sys.Computers) {
		domains = "domains"
	}
	return p.cause(p.Items, "%s must stay apart, which takes %d %s, and only %d%s %s left: %s", p.who(users), p.Need, domains,
		p.Have, p.ifNotEverywhere(phrase.Pick(len(owners), " that suits", " that suit")), phrase.Pick(len(owners), "is", "are"), phrase.Hardware(p.sys, owners))
}

// needAndHave returns "6 cores, and web1 has 4".
func (p pool) needAndHave() string {
	return fmt.Sprintf("%s, and %s %s %s", phrase.Amount(p.resource(), p.Need),
		p.where(), phrase.Pick(len(p.Computers), "has", "have"), phrase.Number(p.resource(), p.Have))
}

// balance returns "6 cores, and web1 has 4: 2 short".
func (p pool) balance() string {
	return fmt.Sprintf("%s: %s short", p.needAndHave(), phrase.Number(p.resource(), p.Need-p.Have))
}

func spelled(n int) string {
	if words := [...]string{2: "two", "three", "four", "five"}; n < len(words) {
		return words[n]
	}
	return fmt.Sprint(n)
}

func components(items []counting.Item) rules.Set {
	all := make([]int, len(items))
	for i, it := range items {
		all[i] = it.Software
	}
	return rules.SetOf(all...)
}

// who names components; one that stands for any of several providers goes by its functionality.
func (p pool) who(users rules.Set) string {
	choices := map[int]int{} // by functionality
	for _, it := range p.Items {
		if it.Choice && users.Has(it.Software) {
			choices[p.sys.Software[it.Software].Functionality]++
		}
	}
	var names, anyOf []string
	for _, s := range users {
		sw := &p.sys.Software[s]
		n, chosen := choices[sw.Functionality]
		switch {
		case !chosen || len(p.Fixed) > 0 && p.Fixed[s].Copies() > 0:
			names = append(names, sw.Name)
		case n == 1:
			anyOf = append(anyOf, "a provider of "+sw.Provides)
		case n > 1:
			anyOf = append(anyOf, fmt.Sprintf("%d providers of %s", n, sw.Provides))
			choices[sw.Functionality] = 0
		}
	}
	return text.Some(append(names, anyOf...))
}

func (p pool) whoNeeds(users rules.Set) string {
	return p.who(users) + phrase.Pick(len(users), " needs", " need")
}

// ifNotEverywhere returns the words if the pool leaves out a live computer, of which nothing may be claimed.
func (p pool) ifNotEverywhere(words string) string {
	for c := range p.sys.Computers {
		if p.demand.Live[c] && !p.Computers.Has(c) {
			return words
		}
	}
	return ""
}

func (p pool) where() string {
	const named = 4
	only := p.ifNotEverywhere(phrase.Pick(len(p.Computers), ", the only live computer that suits,", ", the only live computers that suit,"))
	if only == "" && len(p.Computers) > named {
		return fmt.Sprintf("the %d live computers", len(p.Computers))
	}
	return phrase.Hardware(p.sys, p.Computers) + only
}

// staying returns the components with fixed copies that count against the pool.
func (p pool) staying() rules.Set {
	var set rules.Set
	counts := func(c int) bool { return slices.ContainsFunc(p.resource().LimitsOn[c], p.Limits.Has) }
	for s, d := range p.Fixed {
		if p.sys.Software[s].Demand(p.Resource) > 0 && slices.ContainsFunc(d.Instances.Union(d.Members), counts) {
			set = append(set, s)
		}
	}
	return set
}

// obstacles names the copies that cannot make way, as a further clause.
func (p pool) obstacles() string { return obstacles(p.sys, p.staying()) }

func obstacles(sys *rules.System, staying rules.Set) string {
	pinned := staying.Where(func(s int) bool { return !sys.Software[s].Stoppable() })
	words := ""
	if len(pinned) > 0 {
		words += fmt.Sprintf("; %s %s pinned and cannot make way", phrase.Software(sys, pinned), phrase.Pick(len(pinned), "is", "are"))
	}
	if rest := staying.Minus(pinned); len(rest) > 0 {
		words += fmt.Sprintf("; %s can be neither moved nor restarted", phrase.Software(sys, rest))
	}
	return words
}

func (p pool) cause(items []counting.Item, format string, args ...any) *Cause {
	return &Cause{Text: fmt.Sprintf(format, args...), Lost: p.lost(items, p.staying()), Fragile: rules.None}
}

// lost returns the critical functionalities that the items and the staying components are for.
func (p pool) lost(items []counting.Item, staying rules.Set) rules.Set {
	var lost []int
	for _, it := range items {
		lost = append(lost, it.For)
	}
	for _, n := range p.demand.Needs {
		if slices.ContainsFunc(n.Providers, staying.Has) {
			lost = append(lost, n.For)
		}
	}
	return rules.SetOf(lost...)
}
