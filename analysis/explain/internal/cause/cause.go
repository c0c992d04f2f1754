// Package cause puts the witnesses of package counting into the user's terms and
// numbers: why the critical functionalities cannot be served in a state.
//
// A cause that it finds is a proof, but a state that is lost may show none, as
// when a packing just fails.
package cause

import (
	"fmt"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/rules"
)

// Freedom is what may still be done about a state.
type Freedom int

// The degrees of freedom, from none to all.
const (
	AsItIs        Freedom = iota // nothing
	AfterCrash                   // a reconfiguration
	AfterRecovery                // a reconfiguration with time to spare
	FromScratch                  // any placement: only the failed set counts
)

// After returns the freedom that an event leaves.
func After(e rules.Event) Freedom {
	if e.Recover {
		return AfterRecovery
	}
	return AfterCrash
}

// A Cause is a reason why some critical functionalities are lost.
type Cause struct {
	Text string
	Lost rules.Set // functionalities
	// Fragile is a component that more copies might have saved, or rules.None.
	Fragile int
	// Indirect says that Text need not end with Fragile, so that a further clause must name it.
	Indirect bool
	// Inevitable says that it holds for every placement under this failed set.
	Inevitable bool
}

func relax(sys *rules.System, q counting.Question) *counting.Relaxation {
	return counting.New(sys, rules.Definition{}).Relax(q)
}

// Find returns a cause, or nil if it sees none. AsItIs, it sees one just if the rules find something missing.
func Find(sys *rules.System, state rules.State, freedom Freedom) *Cause {
	q := counting.Question{Failed: state.Failed, From: state.Placement, Recovery: freedom == AfterRecovery, AsItIs: freedom == AsItIs}
	if freedom == FromScratch {
		q.From = nil
	}
	r := relax(sys, q)
	o := &outage{r.Outage(), sys, map[int]reason{}}
	if freedom == AsItIs && !sys.Networked {
		o.Lost = sys.Availability(state).Missing()
	}
	var c *Cause
	if len(o.Lost) > 0 {
		c = o.cause()
	} else if freedom != AsItIs {
		d := r.Demand()
		if short, ok := d.Shortage(); ok {
			c = pool{short.Pool, d, sys}.shortage(short)
		}
	}
	if c == nil && (sys.Networked || !sys.Guarantees(rules.Memoryless) && (freedom == AfterCrash || freedom == AfterRecovery)) {
		c = underEachLeader(sys, r, freedom)
	}
	if c != nil && freedom == FromScratch {
		c.Inevitable, c.Fragile = true, rules.None
	}
	return c
}

// Needed returns the components that must serve for the critical functionalities
// to, with all the candidates where there is a choice.
func Needed(sys *rules.System, failed rules.Set) rules.Set {
	var needed []int
	for _, n := range relax(sys, counting.Question{Failed: failed}).Demand().Needs {
		needed = append(needed, n.Providers...)
	}
	return rules.SetOf(needed...)
}

// NoRoomForSpares proves that no state with this failed set survives every single
// further crash, as the spare copies that this takes do not fit. It may return nil.
func NoRoomForSpares(sys *rules.System, failed rules.Set) *Cause {
	d := relax(sys, counting.Question{Failed: failed, Depth: 1, SingleCrashes: true}).Demand()
	for found := range d.Pools() {
		p := pool{found, d, sys}
		spared := components(p.Items).Where(func(s int) bool { return d.Copies[s] > 1 })
		if p.Need <= p.Have || len(spared) == 0 {
			continue
		}
		c := p.shortByVolume()
		if p.resource().Kind != rules.ApartResource {
			c.Text = "the software needs " + p.balance()
		}
		c.Text = fmt.Sprintf("%s must have spare copies to survive a crash; with those, %s", phrase.Software(sys, spared), c.Text)
		return c
	}
	return nil
}

// Pressure returns the largest share of a resource that the critical
// functionalities need in a state, and says it in words. It is 0 if nothing limits them.
func Pressure(sys *rules.System, failed rules.Set) (share float64, words string) {
	d := relax(sys, counting.Question{Failed: failed}).Demand()
	for found := range d.Pools() {
		p := pool{found, d, sys}
		if p.resource().Kind == rules.ApartResource || p.Have == 0 || float64(p.Need)/float64(p.Have) <= share {
			continue
		}
		share = float64(p.Need) / float64(p.Have)
		words = fmt.Sprintf("%s at least %s", p.whoNeeds(components(p.Items)), p.needAndHave())
	}
	return share, words
}
