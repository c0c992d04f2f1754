package cause

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// A skew is what the domains of a spread rule hold in a state.
type skew struct {
	*rules.Spread
	sys   *rules.System
	rule  int
	live  []bool
	held  []int
	least int
}

func newSkew(sys *rules.System, rule int, p rules.Placement, live []bool) *skew {
	held, least := sys.Holdings(rule, p, live)
	return &skew{&sys.Spreads[rule], sys, rule, live, held, least}
}

func (k *skew) outside(c int) bool { return k.Over.Has(c) && k.DomainsOf[c] == nil }

// over reports whether a domain of computer c is past maxSkew.
func (k *skew) over(c int) bool {
	return slices.ContainsFunc(k.DomainsOf[c], func(d int) bool { return k.held[d-k.Domains[0]]-k.least > k.MaxSkew })
}

// noDomain says that the rule bars computers which are in none of its domains.
func (k *skew) noDomain(computers rules.Set) string {
	return fmt.Sprintf("%s %s on no %s, and so %s no copy under %s", some(k.sys, computers), phrase.Pick(len(computers), "hangs", "hang"),
		k.sys.Model.Spread[k.rule].By, phrase.Pick(len(computers), "gets", "get"), phrase.Spread(k.sys.Model.Spread[k.rule]))
}

// counts returns "zone0 holds 0 (it is down, and still counts), zone1 1 and zone2 1", the emptiest first.
func (k *skew) counts() string {
	const most = 4
	counted := slices.Clone(k.Domains.Where(func(d int) bool { return k.sys.Counts(d, k.live) }))
	holds := func(d int) int { return k.held[d-k.Domains[0]] }
	slices.SortStableFunc(counted, func(a, b int) int { return cmp.Compare(holds(a), holds(b)) })
	var parts []string
	for i, d := range counted {
		if len(counted) > most && i == 1 {
			parts = append(parts, fmt.Sprintf("the other %d hold up to %d", len(counted)-1, holds(counted[len(counted)-1])))
			break
		}
		part := fmt.Sprintf("%s holds %d", k.sys.Hardware[k.sys.Domains[d].Owner].Name, holds(d))
		if k.sys.Domains[d].Computers.Count(k.live) == 0 {
			part += " (it is down, and still counts)"
		}
		parts = append(parts, part)
	}
	words := text.And(parts) + fmt.Sprintf(", with maxSkew: %d", k.MaxSkew)
	if len(counted) < k.MinDomains {
		words += fmt.Sprintf(" over a least of 0, as fewer than %d domains count (minDomains)", k.MinDomains)
	}
	return words
}

// Skewed says which spread rule a state breaks, for a computer that has gained a copy since before. It may return "".
func Skewed(sys *rules.System, before rules.Placement, state rules.State) string {
	live := sys.Live(state.Failed)
	for rule := range sys.Spreads {
		k := newSkew(sys, rule, state.Placement, live)
		for _, s := range k.Software {
			d := &state.Placement[s]
			for _, c := range d.Instances.Minus(before[s].Instances).Union(d.Members.Minus(before[s].Members)) {
				if k.outside(c) {
					return k.noDomain(rules.Set{c})
				} else if k.over(c) {
					return fmt.Sprintf("that would break %s: then %s", phrase.Spread(sys.Model.Spread[rule]), k.counts())
				}
			}
		}
	}
	return ""
}
