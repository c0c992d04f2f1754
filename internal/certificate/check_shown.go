package certificate

import (
	"math"
	"slices"

	"github.com/outlast/outlast/rules"
)

// Shown is what an accepted certificate says of every state at rest, beyond what is critical.
type Shown struct {
	k                    *checker
	claims               []claim
	equipped, everywhere []bool
	event                *failures
}

// Show is [Check], and also returns what else the certificate shows.
func Show(sys *rules.System, def rules.Definition, start rules.Placement, c *Certificate) (*Shown, error) {
	k, err := check(sys, def, nil, start, c)
	if err != nil {
		return nil, err
	}
	s := &Shown{k: k, claims: c.claims, equipped: k.equipped(math.MaxInt), event: newFailures(sys, math.MaxInt, nil, nil, true)}
	always := slices.DeleteFunc(slices.Clone(c.claims), func(cl claim) bool { return cl.upTo < math.MaxInt })
	s.everywhere, _ = k.serving(k.startable(always, s.equipped), s.equipped)
	return s, nil
}

// CanRun reports whether a component that may be started can run on every live computer that suits it.
func (s *Shown) CanRun(software int) bool {
	required := s.k.sys.Software[software].Required
	return s.equipped[software] && required.Count(s.everywhere) == len(required)
}

// MostLostAtOnce bounds how many of some components one event takes, if no two of them share a computer.
func (s *Shown) MostLostAtOnce(components rules.Set) int {
	return int(min(int64(len(components)), s.event.most(s.k.copiesOn(components, 1))))
}

// Interrupted returns the components that may not serve right after an event, even though their copies
// outlast it. It is given a bound on how many of any computers are down together.
type Interrupted func(mostDown func(computers rules.Set) int) rules.Set

// NoGapDespite returns nil only if what has within: 0 is still shown to have no gap.
func (s *Shown) NoGapDespite(interrupted Interrupted) error {
	return s.k.available(s.claims, interrupted)
}
