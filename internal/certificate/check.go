package certificate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/outlast/outlast/rules"
)

// Check returns nil only if the certificate shows the system resilient under a scheduler, from
// start under the failed set. A nil start stands for every [rules.System.FirstPlacement].
func Check(sys *rules.System, def rules.Definition, failed rules.Set, start rules.Placement, c *Certificate) error {
	_, err := check(sys, def, failed, start, c)
	return err
}

func check(sys *rules.System, def rules.Definition, failed rules.Set, start rules.Placement, c *Certificate) (*checker, error) {
	k, err := newChecker(sys, def, failed, start)
	if err != nil {
		return nil, err
	}
	if c == nil {
		return nil, errors.New("there is no certificate")
	}
	for _, cl := range c.claims {
		if err := k.wellFormed(&cl); err != nil {
			return nil, err
		}
	}
	k.assume(c.claims)
	for _, cl := range c.claims {
		if !k.proves(&cl, cl.proof, k.failures(cl.upTo)) {
			return nil, fmt.Errorf("the claim about %s does not hold", sys.Software[cl.components[0]].Name)
		}
	}
	return k, k.available(c.claims, nil)
}

// A checker knows what holds of every state that a scheduler can reach.
type checker struct {
	sys        *rules.System
	recoveries bool
	failed     rules.Set       // for good
	start      rules.Placement // or nil
	allowed    []rules.Set     // by component: the computers that suit it
	// preemptor is, by computer, the highest priority of what may preempt there.
	preemptor []int
	// mayGoDown says, by hardware, whether any allowed failure takes it down.
	mayGoDown []bool

	pools       []rules.Set // the distinct sets in allowed
	sizes       int         // how many distinct ones there are
	listedBy    []rules.Set // by resource: the components of an apart rule
	where       []whereabouts
	allFailures map[int]*failures  // by upTo
	censuses    map[string]*census // by all that they depend on, other than where
}

func newChecker(sys *rules.System, def rules.Definition, failed rules.Set, start rules.Placement) (*checker, error) {
	if !def.Scheduler || def != (rules.Definition{Scheduler: true, Recoveries: def.Recoveries}) {
		return nil, errors.New("a certificate is for --scheduler, with or without --recoveries")
	}
	if err := errors.Join(sys.Schedulable(start), understood(sys)); err != nil {
		return nil, err
	}
	k := &checker{sys: sys, recoveries: def.Recoveries, failed: failed, allFailures: map[int]*failures{}}
	if start != nil {
		state := sys.RemoveDead(start, failed)
		if err := sys.Valid(state); err != nil {
			return nil, err
		}
		k.start = state.Placement
	}
	if def.Recoveries {
		if err := sys.WithinBounds(failed); err != nil {
			return nil, err
		}
		k.failed = nil
	}
	k.classify()
	all := k.failures(math.MaxInt)
	k.mayGoDown = make([]bool, len(sys.Hardware))
	for _, down := range append([]rules.Set{all.dead}, all.takes...) {
		for _, h := range down {
			k.mayGoDown[h] = true
		}
	}
	return k, nil
}

func marked(marks []bool) (set rules.Set) {
	for i, mark := range marks {
		if mark {
			set = append(set, i)
		}
	}
	return set
}

func (k *checker) wellFormed(cl *claim) error {
	n := len(cl.components)
	if n == 0 || !cl.components.Equal(rules.SetOf(cl.components...)) || cl.components[0] < 0 || cl.components[n-1] >= len(k.sys.Software) ||
		cl.missing < 0 || cl.missing >= n || cl.upTo < 0 || cl.reason < survives || cl.reason > preempts {
		return errors.New("a claim is malformed")
	}
	for _, s := range cl.components {
		if sw := &k.sys.Software[s]; cl.reason != survives && !sw.Startable(false) {
			return fmt.Errorf("%s cannot be restarted", sw.Name)
		}
	}
	return nil
}

// assume works out who may preempt. What always fits never does, and the claims that say so may
// rely on each other: they hold up to the first such preemption, so there is no first.
func (k *checker) assume(claims []claim) {
	sys, never := k.sys, make([]bool, len(k.sys.Software))
	// With a local provider, it may fit only where it cannot be started.
	local := make([]bool, len(sys.Functionalities))
	for s := range sys.Software {
		sw := &sys.Software[s]
		local[sw.Functionality] = local[sw.Functionality] || !sw.RemoteUse
	}
	for _, cl := range claims {
		if cl.reason != preempts && cl.missing == 0 && cl.upTo == math.MaxInt {
			for _, s := range cl.components {
				never[s] = sys.Software[s].RequiredToStart.Count(local) == 0
			}
		}
	}
	k.preemptor = make([]int, len(sys.Computers))
	for s := range sys.Software {
		if sw := &sys.Software[s]; sw.Priority > 0 && sw.Startable(k.recoveries) && !never[s] {
			for _, c := range k.allowed[s] {
				k.preemptor[c] = max(k.preemptor[c], sw.Priority)
			}
		}
	}
	k.locate()
}

func (k *checker) proves(cl *claim, p *proof, f *failures) bool {
	switch {
	case p == nil:
		return false
	case p.crashed != nil:
		return f.undecided(p.hardware) && k.proves(cl, p.crashed, f.with(p.hardware, true)) && k.proves(cl, p.spared, f.with(p.hardware, false))
	case p.weights != nil:
		return cl.reason != survives && k.inequality(cl, f, rules.None).refuted(p.weights)
	case p.byDomain != nil:
		domains := k.emptiest(cl, p.spread, f)
		holds := cl.reason != survives && domains != nil && len(domains) == len(p.byDomain)
		for i := 0; i < len(domains) && holds; i++ {
			holds = k.inequality(cl, f, domains[i]).refuted(p.byDomain[i])
		}
		return holds
	}
	return k.lost(cl.components, f) <= int64(cl.missing)
}

// replicated reports whether component s begins with a replicated instance. A scheduler makes none later.
func (k *checker) replicated(s int) bool {
	if k.start != nil {
		return k.start[s].Replicated()
	}
	return len(k.sys.Software[s].MayUse) > 0
}

// firstHosts returns the computers that may have a copy of s at the start.
func (k *checker) firstHosts(s int) rules.Set {
	switch {
	case k.start == nil:
		return k.allowed[s]
	case k.start[s].Replicated():
		return k.start[s].Members.Union(k.start[s].Instances)
	}
	return k.start[s].Instances
}

// preemptible reports whether an instance of s on one of the computers may ever be preempted.
func (k *checker) preemptible(s int, computers rules.Set) bool {
	return slices.ContainsFunc(computers, func(c int) bool { return k.preemptor[c] > k.sys.Software[s].Priority })
}

// stays reports whether s begins as one instance, which is there whenever its computer is live.
func (k *checker) stays(s int) bool {
	hosts := k.firstHosts(s)
	wearsAway := k.recoveries && !k.sys.Software[s].Sleeps() && hosts.Count(k.mayGoDown) > 0
	return len(hosts) > 0 && !k.replicated(s) && !wearsAway && !k.preemptible(s, hosts)
}
