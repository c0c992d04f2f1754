package count

// What spread rules leave room for.

import (
	"errors"
	"slices"

	"github.com/outlast/outlast/rules"
)

// held returns the most live copies that each domain of a rule has before the last answer, and
// those on its computers that are in no domain. A start that outlast chooses has none of the latter.
func (a *Argument) held(spread int) (held []int, outside int, err error) {
	sys, rule := a.sys, &a.sys.Spreads[spread]
	several := func(s int) bool { return !sys.Software[s].SingleInstance || len(sys.Software[s].MayUse) > 0 }
	switch {
	case sys.Networked || a.def.Scheduler: // they have copies on computers that a rule does not count
		return nil, 0, errors.New("spread rules are not counted with links or a scheduler")
	case a.from != nil:
		held, _ = sys.Holdings(spread, a.from, a.live)
		inNone := func(c int) bool { return a.live[c] && rule.Over.Has(c) && len(rule.DomainsOf[c]) == 0 }
		for _, s := range rule.Software {
			outside += len(a.from[s].Instances.Where(inNone)) + len(a.from[s].Members.Where(inNone))
		}
		return held, outside, nil
	case sys.Start == nil && a.events == 0: // the rule holds for every copy, as if all were new
		return make([]int, len(rule.Domains)), 0, nil
	case sys.Start != nil || a.events > 1 || a.recovery || slices.ContainsFunc(rule.Software, several) ||
		slices.ContainsFunc(rule.DomainsOf, func(domains rules.Set) bool { return len(domains) > 1 }):
		return nil, 0, errors.New("what the domains hold is not known")
	}
	// The start had at most one copy of each component, and no live domain more than maxSkew below the fullest.
	live := max(1, len(a.liveDomains(rule, sys.Live(a.first))))
	fullest := (len(rule.Software) + (live-1)*min(rule.MaxSkew, len(rule.Software))) / live
	return slices.Repeat([]int{fullest}, len(rule.Domains)), 0, nil
}

func (a *Argument) liveDomains(rule *rules.Spread, live []bool) rules.Set {
	return rule.Domains.Where(func(d int) bool { return a.sys.Domains[d].Computers.Count(live) > 0 })
}

// overfull returns nil if the computers of a rule cannot have the copies that they must, while the least is
// no more than given, and so is what one domain holds. Any other gains no copy, or ends within maxSkew of the least.
func (a *Argument) overfull(spread, least, domain int) error {
	held, places, err := a.held(spread)
	if err != nil {
		return err
	}
	rule := &a.sys.Spreads[spread]
	confined := rule.Software.Where(func(s int) bool { return len(a.places(s).Minus(rule.Over)) == 0 })
	need := a.Least(confined, make(rules.Placement, len(a.sys.Software)))
	for _, d := range a.liveDomains(rule, a.live) {
		if d == domain {
			places += least
		} else {
			places += max(held[d-rule.Domains[0]], least+min(rule.MaxSkew, need))
		}
	}
	if places >= need {
		return errors.New("the spread rule may leave enough places")
	}
	return nil
}

// skew is a contradiction if a domain that is down, or minDomains, holds the least at 0.
func (a *Argument) skew(number int) error {
	if number < 1 || number > len(a.sys.Spreads) {
		return errors.New("there is no such spread rule")
	}
	rule := &a.sys.Spreads[number-1]
	if live := len(a.liveDomains(rule, a.live)); live >= max(1, rule.MinDomains) && (rule.LiveOnly || live == len(rule.Domains)) {
		return errors.New("the least of the spread rule may be above 0")
	}
	return a.overfull(number-1, 0, rules.None)
}

// share returns the computers of an item's domain, if that has so many copies beside
// the fixed ones. A live domain counts, so the least is no more than it holds.
func (a *Argument) share(it *Item, software rules.Set, fixed rules.Placement) (rules.Set, error) {
	owner, ok := a.sys.HardwareNamed(it.Domain)
	if !ok || it.Spread < 1 || it.Spread > len(a.sys.Spreads) || !software.Equal(a.sys.Spreads[it.Spread-1].Software) {
		return nil, errors.New("no spread rule has these components and this domain")
	}
	for _, d := range a.liveDomains(&a.sys.Spreads[it.Spread-1], a.live) {
		if domain := &a.sys.Domains[d]; domain.Owner == owner {
			n := it.Count
			for _, s := range software {
				n += len(fixed[s].Instances.Where(domain.Computers.Has)) + len(fixed[s].Members.Where(domain.Computers.Has))
			}
			return domain.Computers, a.overfull(it.Spread-1, n-1, d)
		}
	}
	return nil, errors.New("the spread rule has no such live domain")
}
