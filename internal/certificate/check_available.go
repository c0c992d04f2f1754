package certificate

import (
	"fmt"
	"slices"

	"github.com/outlast/outlast/rules"
)

// available takes the claims as true, and says which critical functionality does not follow from them.
// interrupted is nil, or as for [Shown.NoGapDespite].
func (k *checker) available(claims []claim, interrupted Interrupted) error {
	sys := k.sys
	critical := sys.Critical(k.failed)
	var levels []int
	for _, f := range critical {
		levels = append(levels, sys.Functionalities[f].UpTo)
	}
	for _, upTo := range rules.SetOf(levels...) {
		equipped := k.equipped(upTo)
		holding := k.startable(slices.DeleteFunc(slices.Clone(claims), func(cl claim) bool { return cl.upTo < upTo }), equipped)
		_, atRest := k.serving(holding, equipped)
		var throughout []bool
		for _, f := range critical {
			fn := &sys.Functionalities[f]
			if fn.UpTo != upTo {
				continue
			}
			if !atRest[f] {
				return fmt.Errorf("counting does not show that %s stays available", fn.Name)
			}
			if fn.Within == 0 && throughout == nil {
				_, throughout = k.serving(k.afterEvent(holding, upTo), k.uninterrupted(equipped, upTo, interrupted))
			}
			if fn.Within == 0 && !throughout[f] {
				return fmt.Errorf("counting does not show that %s is available without a gap", fn.Name)
			}
		}
	}
	return nil
}

// uninterrupted returns the marks without those of the components that an event may interrupt.
func (k *checker) uninterrupted(marks []bool, upTo int, interrupted Interrupted) []bool {
	if interrupted == nil {
		return marks
	}
	marks = slices.Clone(marks)
	for _, s := range interrupted(func(computers rules.Set) int { return int(k.failures(upTo).most(countOf(computers))) }) {
		marks[s] = false
	}
	return marks
}

// startable keeps the claims whose startRequires follow from claims that were kept before: none may rely on itself.
// What preempts relies on survivors alone, as it might stop any other provider.
func (k *checker) startable(claims []claim, equipped []bool) (kept []claim) {
	always, usable := make([]bool, len(k.sys.Functionalities)), make([]bool, len(k.sys.Functionalities))
	for round := 0; ; round++ {
		var later []claim
		for _, cl := range claims {
			has := usable
			if cl.reason == preempts {
				has = always
			}
			lacks := func(s int) bool { needs := k.sys.Software[s].RequiredToStart; return needs.Count(has) < len(needs) }
			if cl.reason == survives || round > 0 && !slices.ContainsFunc(cl.components, lacks) {
				kept = append(kept, cl)
			} else {
				later = append(later, cl)
			}
		}
		if later == nil || round > 0 && len(later) == len(claims) {
			slices.SortStableFunc(kept, strongestFirst)
			return kept
		}
		claims = later
		if usable, _ = k.serving(kept, equipped); round == 0 {
			always = usable
		}
	}
}

func strongestFirst(a, b claim) int { return a.missing - b.missing }

// afterEvent weakens claims about states at rest, so that they hold from an event until the next rest.
func (k *checker) afterEvent(claims []claim, upTo int) (weaker []claim) {
	event := newFailures(k.sys, upTo, nil, nil, true)
	for _, cl := range claims {
		if cl.reason != survives {
			cl.components = cl.components.Where(func(s int) bool { return !k.preemptible(s, k.allowed[s]) })
			n := int64(len(cl.components))
			cl.missing += int(min(n, event.most(k.copiesOn(cl.components, n))))
		}
		weaker = append(weaker, cl)
	}
	slices.SortStableFunc(weaker, strongestFirst)
	return weaker
}

// equipped says, by component, whether it has its devices wherever it may be.
func (k *checker) equipped(upTo int) []bool {
	sys, f := k.sys, k.failures(upTo)
	left := make([]int, len(sys.DeviceTypes))
	for t := range left {
		devices := sys.DeviceTypes[t].StandAlone
		left[t] = max(0, len(devices)-int(f.most(countOf(devices))))
	}
	equipped := make([]bool, len(sys.Software))
	for s := range equipped {
		sw, hosts := &sys.Software[s], k.firstHosts(s)
		if sw.Startable(k.recoveries) {
			hosts = k.allowed[s]
		}
		equipped[s] = !slices.ContainsFunc(sw.DeviceTypes, func(t int) bool {
			return slices.ContainsFunc(hosts, func(c int) bool { return sys.DeviceTypes[t].On(c)+left[t] < sw.Needs(t) })
		})
	}
	return equipped
}

// serving says, by functionality, whether the claims make it usable on every live computer, and whether on some.
// Like [rules.System.Availability], it is a greatest fixed point.
func (k *checker) serving(claims []claim, equipped []bool) (everywhere, somewhere []bool) {
	sys := k.sys
	everywhere, somewhere = slices.Repeat([]bool{true}, len(sys.Functionalities)), make([]bool, len(sys.Functionalities))
	for changed := true; changed; {
		remote, all := k.providers(claims, func(s int) bool { return equipped[s] && sys.Software[s].RemoteUse }, everywhere),
			k.providers(claims, func(s int) bool { return equipped[s] }, everywhere)
		changed = false
		for f := range everywhere {
			atLeast := sys.Functionalities[f].AtLeast
			if everywhere[f] && remote[f] < atLeast {
				everywhere[f], changed = false, true
			}
			somewhere[f] = everywhere[f] || atLeast == 1 && all[f] > 0
		}
	}
	return everywhere, somewhere
}

// providers counts, by functionality, those that must be serving. None is counted under two claims.
func (k *checker) providers(claims []claim, counts func(s int) bool, usable []bool) []int {
	serving, counted := make([]int, len(usable)), make([]bool, len(k.sys.Software))
	listed := make([]int, len(usable))
	for _, cl := range claims {
		running := cl.components.Where(func(s int) bool {
			required := k.sys.Software[s].Required
			return !counted[s] && counts(s) && required.Count(usable) == len(required)
		})
		for _, s := range running {
			f := k.sys.Software[s].Functionality
			if listed[f]++; listed[f] > cl.missing {
				serving[f]++
			}
		}
		for _, s := range running {
			counted[s] = listed[k.sys.Software[s].Functionality] > cl.missing
		}
		for _, s := range running {
			listed[k.sys.Software[s].Functionality] = 0
		}
	}
	return serving
}
