package rules

import (
	"fmt"
	"iter"

	"github.com/outlast/outlast/models"
)

// A violation is a broken rule, and the component to blame for it.
type violation struct {
	software int
	message  string
}

func (v *violation) Error() string { return v.message }

func violationf(s int, format string, args ...any) error {
	return &violation{s, fmt.Sprintf(format, args...)}
}

// Valid returns the first rule that a state breaks, or nil: its placement is
// valid, and holds no dead instance.
func (sys *System) Valid(state State) error {
	for err := range sys.violations(state.Placement) {
		return err
	}
	alive := sys.RemoveDead(state.Placement, state.Failed).Placement
	for s := range alive {
		if !alive[s].Equal(&state.Placement[s]) {
			return violationf(s, "%s has an instance with no live computer", sys.Software[s].Name)
		}
	}
	return nil
}

func (sys *System) violations(p Placement) iter.Seq[error] {
	return func(yield func(error) bool) {
		for s := range p {
			if err := sys.validDeployment(s, &p[s]); err != nil && !yield(err) {
				return
			}
		}
		for limit, used := range sys.Load(p).Used {
			if used > sys.Limits[limit].Capacity && !yield(sys.overLimit(p, limit)) {
				return
			}
		}
	}
}

// validDeployment checks the rules that concern one component alone.
func (sys *System) validDeployment(s int, d *Deployment) error {
	sw := &sys.Software[s]
	for _, computers := range [...]Set{d.Instances, d.Members} {
		for _, c := range computers {
			if !sw.Allowed[c] {
				return violationf(s, "%s does not meet the %s of %s", sys.Hardware[c].Name, sys.Incompatibility(s, c), sw.Name)
			}
		}
	}
	if n := len(d.Instances) + min(1, len(d.Members)); sw.SingleInstance && n > 1 {
		return violationf(s, "%s is singleInstance, and has %d instances", sw.Name, n)
	}
	if !d.Replicated() {
		return nil
	}
	p := &sys.Protocols[d.Protocol]
	switch n := len(d.Members); {
	case !sw.MayUse.Has(d.Protocol):
		return violationf(s, "%s may not use %s: %s", sw.Name, p.Name, sys.whyNotProtocol(sw, *p))
	case n < p.MinReplicas:
		return violationf(s, "%s has %d of the %d minReplicas of %s", sw.Name, n, p.MinReplicas, p.Name)
	case p.MaxReplicas != models.Unlimited && n > p.MaxReplicas:
		return violationf(s, "%s has %d replicas, over the %d maxReplicas of %s", sw.Name, n, p.MaxReplicas, p.Name)
	case p.Active && d.Primary != None:
		return violationf(s, "%s has a primary, but %s is an active protocol", sw.Name, p.Name)
	case !p.Active && !d.Members.Has(d.Primary):
		return violationf(s, "%s needs a primary among its replicas, as %s is a passive protocol", sw.Name, p.Name)
	}
	return nil
}
