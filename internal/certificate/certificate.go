package certificate

import (
	"fmt"
	"slices"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// A Certificate is a list of claims from which the critical functionalities follow.
type Certificate struct{ claims []claim }

// A claim says that at most missing of its components lack a working copy, while
// at most upTo pieces of hardware have crashed.
type claim struct {
	components    rules.Set
	missing, upTo int
	reason        reason
	proof         *proof
}

type reason int

const (
	survives reason = iota // at all times, as the first copies outlast the failures
	fits                   // at rest, as there is always room without preemption
	preempts               // at rest, as there is room once those of lower priority are stopped
)

// A proof splits the failed sets by whether they have one piece of hardware, or settles them all.
type proof struct {
	hardware        int
	crashed, spared *proof
	// Without a split, weights show that there is room, or byDomain does for each domain of a
	// spread rule that may be its emptiest. Without either, enough first copies are left.
	weights  *weights
	spread   int
	byDomain []*weights
	domains  []int // of byDomain, for the file; the checker works them out
}

// unit is the most that the load on one computer is taken to weigh.
const unit = 1 << 24

// weights are the free numbers of an [inequality]. Any that are not negative give a true one.
type weights struct {
	full    []int64 // by resource: the amount that weighs a unit
	perCopy int64   // what each copy weighs besides
	perPeer []int64 // by rule: what a copy that it lists weighs
}

// String says in a sentence why the model is resilient.
func (c *Certificate) String() string {
	var restarted, surviving []int
	how := ""
	for _, cl := range c.claims {
		if cl.reason == survives {
			surviving = append(surviving, cl.components...)
		} else {
			restarted = append(restarted, cl.components...)
		}
		if cl.reason == preempts {
			how = ", by preemption if need be"
		}
	}
	counted := func(components []int) string {
		return text.Count(len(rules.SetOf(components...)), "component", "components")
	}
	room := "the load cannot fill all the computers that are left, so enough of " + counted(restarted) + " always find room" + how
	if !slices.ContainsFunc(c.claims, func(cl claim) bool { return cl.reason != survives && cl.missing > 0 }) {
		room = "the load cannot fill all the computers that are left, so there is always room for " + counted(restarted) + how
	}
	outlast := fmt.Sprintf("enough copies of %s outlast every allowed failure", counted(surviving))
	switch {
	case len(c.claims) == 0:
		return "nothing is critical"
	case restarted == nil:
		return "by counting: " + outlast
	case surviving == nil:
		return "by counting: " + room
	}
	return "by counting: " + room + "; and " + outlast
}
