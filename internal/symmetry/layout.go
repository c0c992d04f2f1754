package symmetry

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/outlast/outlast/rules"
)

// A Layout is a state seen from its computers. Two alike computers are
// interchangeable in it if they hold the same copies, up to alike components
// that run nowhere else: those trade names along with their computers.
type Layout struct {
	classes   *Classes
	state     rules.State
	exclusive [][]copyOn // by computer: components that run nowhere else, in an order that pairs them off
	shared    [][]copyOn // by computer: components that also run elsewhere
}

type copyOn struct{ software, role int }

// role says what a deployment has on a computer.
func role(d *rules.Deployment, c int) int {
	r := 0
	if d.Instances.Has(c) {
		r = 1
	}
	if d.Members.Has(c) {
		if r += 2 + 8*d.Protocol; d.Primary == c {
			r += 4
		}
	}
	return r
}

func computersOf(d *rules.Deployment) rules.Set {
	switch {
	case !d.Replicated():
		return d.Instances
	case len(d.Instances) == 0:
		return d.Members
	}
	return d.Instances.Union(d.Members)
}

// Layout indexes a state.
func (c *Classes) Layout(state rules.State) *Layout {
	l := &Layout{classes: c, state: state}
	if len(c.Computers)+len(c.Devices) == 0 {
		return l
	}
	l.exclusive, l.shared = make([][]copyOn, len(c.hardwareClass)), make([][]copyOn, len(c.hardwareClass))
	for s := range state.Placement {
		d := &state.Placement[s]
		computers, lists := computersOf(d), l.shared
		if len(computers) == 1 {
			lists = l.exclusive
		}
		for _, x := range computers {
			lists[x] = append(lists[x], copyOn{s, role(d, x)})
		}
	}
	for _, exclusive := range l.exclusive {
		slices.SortStableFunc(exclusive, func(a, b copyOn) int {
			return cmp.Or(cmp.Compare(c.softwareClass[a.software], c.softwareClass[b.software]), cmp.Compare(a.role, b.role))
		})
	}
	return l
}

// Classes returns the classes by which the state is seen.
func (l *Layout) Classes() *Classes { return l.classes }

// Groups returns the groups of two or more interchangeable computers, or stand-alone devices.
func (l *Layout) Groups() []rules.Set {
	if l.exclusive == nil {
		return nil
	}
	signatures, failed := make([][]byte, len(l.exclusive)), l.classes.parts(l.state.Failed)
	for c := range signatures {
		class := l.classes.hardwareClass[c]
		if l.classes.placeOf(c).head != c {
			class = -c // it goes with its computer, and is in no group
		}
		sig := appendNumbers(nil, int64(failed[c]), int64(class), int64(len(l.exclusive[c])))
		for _, t := range l.exclusive[c] {
			sig = appendNumbers(sig, int64(l.classes.softwareClass[t.software]), int64(t.role))
		}
		for _, t := range l.shared[c] {
			sig = appendNumbers(sig, int64(t.software), int64(t.role))
		}
		signatures[c] = sig
	}
	return bySignature(signatures)
}

// extend renames own devices, and components that run nowhere else, along with their computers.
func (l *Layout) extend(computers Permutation) Renaming {
	r := Renaming{Computers: l.classes.withOwn(computers.trim())}
	for c, image := range r.Computers {
		for i := range min(len(l.exclusive[c]), len(l.exclusive[image])) {
			if from, to := l.exclusive[c][i].software, l.exclusive[image][i].software; from != to {
				if r.Software == nil {
					r.Software = Identity(len(l.state.Placement))
				}
				r.Software[from] = to
			}
		}
	}
	return r
}

// CheckGroups proves that every permutation within the groups extends to a
// symmetry of the model that keeps the state.
func (l *Layout) CheckGroups(groups []rules.Set) error {
	if err := l.classes.CheckWithin(groups); err != nil {
		return err
	}
	for _, group := range groups {
		for _, p := range generators(group) {
			if r := l.extend(p); !l.classes.Contains(r) || !r.State(l.state).Equal(l.state) {
				return fmt.Errorf("%s and the others listed with it are not interchangeable", l.classes.sys.Hardware[group[0]].Name)
			}
		}
	}
	return nil
}

// Twins returns the groups of computers, and of components, within which a swap
// keeps the state as it is with nothing else renamed but own devices.
func (c *Classes) Twins(state rules.State) (computers, software []rules.Set) {
	l := c.Layout(state)
	for _, group := range l.Groups() {
		if group[0] < len(c.sys.Computers) && len(l.exclusive[group[0]]) == 0 {
			computers = append(computers, group)
		}
	}
	if len(c.Software) == 0 {
		return computers, nil
	}
	signatures := make([][]byte, len(state.Placement))
	for s := range signatures {
		signatures[s] = state.Placement[s].AppendKey(appendNumbers(nil, int64(c.softwareClass[s])))
	}
	return computers, bySignature(signatures)
}
