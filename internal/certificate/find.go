package certificate

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/rules"
)

// Find looks for a certificate that [Check] accepts. It never answers "none": a
// model may be resilient for reasons that counting does not reach.
func Find(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set, start rules.Placement) outcome.Of[*Certificate] {
	k, err := newChecker(sys, def, failed, start)
	if err != nil {
		return outcome.GaveUp[*Certificate](err)
	}
	s := &search{checker: k, ctx: ctx, effort: effort + effortPerRule*len(sys.Software)*(len(sys.Spreads)+len(sys.Resources))}
	claims := s.withoutPreemption()
	claims = append(claims, s.forCritical(claims)...)
	if err := ctx.Err(); err != nil {
		return outcome.GaveUp[*Certificate](err)
	}
	if err := k.available(claims, nil); err != nil {
		return outcome.GaveUp[*Certificate](err)
	}
	return outcome.Found(&Certificate{claims})
}

// effort bounds a search, in loads and computers weighed, so that its outcome does not depend on the clock.
// Each apart or spread rule may take a claim of its own, which weighs every component several times.
const (
	effort        = 150_000_000
	effortPerRule = 20
)

type search struct {
	*checker
	ctx    context.Context
	effort int
	last   map[string]*weights // by resources: what worked before
}

func (s *search) spent() bool { return s.effort <= 0 || s.ctx.Err() != nil }

// withoutPreemption finds claims that components with a priority always fit. Each assumes that
// the others hold, so it starts from all of them, and drops those that fail until none does.
func (s *search) withoutPreemption() (claims []claim) {
	var all rules.Set
	for i := range s.sys.Software {
		if sw := &s.sys.Software[i]; sw.Priority > 0 && sw.Startable(false) {
			all = append(all, i)
		}
	}
	for _, group := range s.groups(all, false) {
		claims = append(claims, claim{components: group, upTo: math.MaxInt, reason: fits})
	}
	slices.SortStableFunc(claims, func(a, b claim) int { return s.where[b.components[0]].priority - s.where[a.components[0]].priority })
	for s.assume(claims); ; {
		assumed, preemptor := s.preemptor, slices.Clone(s.preemptor)
		var proved []claim
		for _, cl := range claims {
			// It is no use where something else may preempt all that it could.
			priority, computers := s.where[cl.components[0]].priority, s.allowed[cl.components[0]]
			if !slices.ContainsFunc(computers, func(c int) bool { return preemptor[c] < priority }) {
				continue
			}
			found, all := s.cover(cl)
			proved = append(proved, found...)
			for i := 0; i < len(computers) && !all; i++ {
				preemptor[computers[i]] = max(preemptor[computers[i]], priority)
			}
		}
		claims = proved
		if s.assume(claims); slices.Equal(assumed, s.preemptor) {
			return claims
		}
	}
}

// cover proves a claim, or else the same for those of its components that are alike in all. It reports whether it proved all.
func (s *search) cover(cl claim) (proved []claim, all bool) {
	parts := s.groups(cl.components, true)
	splits := maxSplits
	if len(parts) > 1 {
		splits /= 20 // parts ask for less, which is likelier to help
	}
	if s.prove(&cl, splits) {
		return []claim{cl}, true
	} else if len(parts) == 1 {
		return nil, false
	}
	for _, part := range parts {
		if cl.components = part; s.prove(&cl, maxSplits) {
			proved = append(proved, cl)
		}
	}
	return proved, len(proved) == len(parts)
}

// groups puts together the components under the same rules and, if exact, of the same size.
func (s *search) groups(components rules.Set, exact bool) (groups []rules.Set) {
	type class struct {
		allowed  *bool
		priority int
		rest     string
	}
	index := map[class]int{}
	for _, i := range components {
		sw := &s.sys.Software[i]
		key := sw.RequiredToStart.AppendKey(sw.Spreads.AppendKey(nil))
		for _, d := range sw.Demands {
			if exact || s.sys.Resources[d.Resource].Kind == rules.ApartResource {
				key = binary.AppendVarint(binary.AppendVarint(key, int64(d.Resource)), d.Amount)
			}
		}
		c := class{&sw.Allowed[0], sw.Priority, string(key)}
		if _, known := index[c]; !known {
			index[c], groups = len(groups), append(groups, nil)
		}
		groups[index[c]] = append(groups[index[c]], i)
	}
	return groups
}

// forCritical finds claims about the providers of what is critical, and of all that they need.
func (s *search) forCritical(known []claim) (claims []claim) {
	sys := s.sys
	upTo := s.needed()
	covered := make([]bool, len(sys.Software))
	for _, cl := range known {
		for _, i := range cl.components {
			covered[i] = true
		}
	}
	byLevel := map[int]rules.Set{}
	var levels []int
	for i := range sys.Software {
		if sw := &sys.Software[i]; upTo[sw.Functionality] >= 0 && sw.Startable(false) && !covered[i] {
			level := upTo[sw.Functionality]
			byLevel[level], levels = append(byLevel[level], i), append(levels, level)
		}
	}
	for _, level := range rules.SetOf(levels...) {
		for _, group := range s.groups(byLevel[level], false) {
			if fn := &sys.Functionalities[sys.Software[group[0]].Functionality]; fn.AtLeast < len(group) && fn.Within != 0 && fn.Providers.Equal(group) {
				continue // the weaker claim below is all that it takes
			}
			proved, _ := s.cover(claim{components: group, upTo: level, reason: s.restarts(group)})
			if claims = append(claims, proved...); s.fallsShort(group, proved) {
				return claims
			}
		}
	}
	for _, cl := range claims {
		for _, i := range cl.components {
			covered[i] = true
		}
	}
	// Restarts may not do for what must have no gap, or is needed to restart anything.
	survivors := slices.ContainsFunc(sys.Functionalities, func(fn rules.Functionality) bool { return fn.Within == 0 })
	enabling := s.enabling()
	for f, level := range upTo {
		fn := &sys.Functionalities[f]
		if level < 0 {
			continue
		}
		if fn.Providers.Count(covered) < fn.AtLeast || survivors {
			claims = append(claims, s.enough(fn.Providers.Where(func(i int) bool { return !covered[i] }), fn.AtLeast-fn.Providers.Count(covered), level, survivors)...)
		}
		if cl := (claim{components: fn.Providers, missing: len(fn.Providers) - fn.AtLeast, upTo: level}); cl.missing >= 0 &&
			(survivors || enabling[f] || fn.Providers.Count(covered) < fn.AtLeast) && s.prove(&cl, maxSplits) {
			claims = append(claims, cl)
		}
	}
	return claims
}

// fallsShort reports whether claims leave out one of a group without which something critical cannot be.
func (s *search) fallsShort(group rules.Set, claims []claim) bool {
	for _, cl := range claims {
		group = group.Minus(cl.components)
	}
	return slices.ContainsFunc(group, func(i int) bool {
		f := s.sys.Software[i].Functionality
		fn := &s.sys.Functionalities[f]
		if fn.AtLeast < len(fn.Providers) || !s.sys.Critical(s.failed).Has(f) {
			return false
		}
		// It may yet outlast the failures, which the others in its group do not.
		return !s.prove(&claim{components: fn.Providers, upTo: fn.UpTo}, maxSplits)
	})
}

// enough finds claims that so many of the providers are restarted or, if most, as many as it can.
func (s *search) enough(providers rules.Set, wanted, upTo int, most bool) (claims []claim) {
	for _, group := range s.groups(providers.Where(func(i int) bool { return s.sys.Software[i].Startable(false) }), false) {
		n := min(wanted, len(group))
		if most {
			n = len(group)
		}
		for ; n > 0 && !s.spent(); n-- {
			if cl := (claim{components: group, missing: len(group) - n, upTo: upTo, reason: s.restarts(group)}); s.prove(&cl, maxSplits) {
				claims, wanted = append(claims, cl), wanted-n
				break
			} else if len(group) == len(providers) && n <= wanted {
				break
			}
		}
	}
	return claims
}

// restarts chooses the reason for a claim about a group.
func (s *search) restarts(group rules.Set) reason {
	sw := &s.sys.Software[group[0]]
	for _, f := range sw.RequiredToStart {
		if providers := s.sys.Functionalities[f].Providers; s.lost(providers, s.failures(math.MaxInt)) > int64(len(providers)-s.sys.Functionalities[f].AtLeast) &&
			slices.ContainsFunc(providers, func(i int) bool { return s.sys.Software[i].Startable(false) }) {
			return fits
		}
	}
	if sw.Priority == 0 {
		return fits
	}
	return preempts
}

// needed says, by functionality, up to how many crashes something critical may need it; or -1.
func (s *search) needed() []int {
	upTo := slices.Repeat([]int{-1}, len(s.sys.Functionalities))
	for _, f := range s.sys.Critical(s.failed) {
		s.need(upTo, f, s.sys.Functionalities[f].UpTo)
	}
	return upTo
}

// enabling says, by functionality, whether a start may need it.
func (s *search) enabling() []bool {
	upTo := slices.Repeat([]int{-1}, len(s.sys.Functionalities))
	for i := range s.sys.Software {
		for _, f := range s.sys.Software[i].RequiredToStart {
			s.need(upTo, f, 0)
		}
	}
	enabling := make([]bool, len(upTo))
	for f := range upTo {
		enabling[f] = upTo[f] == 0
	}
	return enabling
}

func (s *search) need(upTo []int, f, level int) {
	if upTo[f] >= level {
		return
	}
	upTo[f] = level
	for _, i := range s.sys.Functionalities[f].Providers {
		for _, other := range slices.Concat(s.sys.Software[i].Required, s.sys.Software[i].RequiredToStart) {
			s.need(upTo, other, level)
		}
	}
}
