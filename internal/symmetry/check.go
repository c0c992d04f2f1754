package symmetry

import (
	"cmp"
	"fmt"
	"iter"
	"reflect"

	"github.com/outlast/outlast/internal/keys"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// Check proves that every permutation within the classes maps the model to itself.
func (c *Classes) Check() error {
	if c.checked {
		return nil
	}
	for _, err := range c.faults() {
		return err
	}
	return nil
}

// faults yields the classes that are no symmetry of the model, and why.
func (c *Classes) faults() iter.Seq2[*rules.Set, error] {
	return func(yield func(*rules.Set, error) bool) {
		if len(c.Computers)+len(c.Devices)+len(c.Software) == 0 {
			return
		}
		sys := c.sys
		if c.wide {
			sys = withoutAmpleLimits(sys)
		}
		d, unreadable := describe(reflect.ValueOf(sys).Elem())
		unreadable = cmp.Or(keys.Check(sys.Model, keys.Symmetry), unreadable)
		for _, list := range []struct {
			of      sort
			classes []rules.Set
		}{{hardware, c.Computers}, {hardware, c.Devices}, {software, c.Software}} {
			for i, class := range list.classes {
				if err := cmp.Or(unreadable, c.checkClass(d, list.of, class)); err != nil && !yield(&list.classes[i], err) {
					return
				}
			}
		}
	}
}

// checkClass tries a swap and a rotation, which together yield every permutation of the class.
func (c *Classes) checkClass(d *description, of sort, class rules.Set) error {
	if c.rotates(d, of, class[:2]) && (len(class) == 2 || c.rotates(d, of, class)) {
		return nil
	}
	pair := class
	for len(pair) > 2 && c.rotates(d, of, pair[:2]) {
		pair = pair[1:]
	}
	names := text.SoftwareNames
	if of == hardware {
		names = (*rules.System).HardwareNames
	}
	return fmt.Errorf("%s are not alike: swapping them changes the model", text.And(names(c.sys, pair[:2])))
}

// rotates reports whether giving each member the name of the next keeps the model.
// A computer takes its own devices along, and a sole provider its functionality.
func (c *Classes) rotates(d *description, of sort, members rules.Set) bool {
	moves := make([]move, 0, 2*len(members))
	for i, x := range members {
		next := members[(i+1)%len(members)]
		if moves = append(moves, move{index{of, x}, next}); of == software {
			f, g := c.sys.Software[x].Functionality, c.sys.Software[next].Functionality
			if len(c.sys.Functionalities[f].Providers) == 1 && len(c.sys.Functionalities[g].Providers) == 1 {
				moves = append(moves, move{index{functionality, f}, g})
			}
			continue
		}
		for k, device := range c.Own(x) {
			moves = append(moves, move{index{hardware, device}, c.own[next][k]})
		}
	}
	return d.keptBy(moves)
}

// Contains reports whether the renaming is a permutation within the classes, in which own devices follow their computers.
func (c *Classes) Contains(r Renaming) bool {
	within := func(p Permutation, class []int) bool {
		taken := make([]bool, len(p))
		for i, image := range p {
			if len(p) > len(class) || image < 0 || image >= len(p) || taken[image] || class[image] != class[i] {
				return false
			}
			taken[image] = true
		}
		return true
	}
	if !within(r.Computers, c.hardwareClass) || !within(r.Software, c.softwareClass) {
		return false
	}
	for h, at := range c.places {
		if c.places[r.Computers.Of(h)].head != r.Computers.Of(at.head) {
			return false
		}
	}
	return true
}

// CheckWithin checks that groups of computers, or of stand-alone devices, are disjoint, and each within one class.
func (c *Classes) CheckWithin(groups []rules.Set) error {
	if len(groups) == 0 {
		return nil
	}
	if err := checkDisjoint(len(c.hardwareClass), groups); err != nil {
		return fmt.Errorf("alike: %w", err)
	}
	for x, first := range leaders(len(c.hardwareClass), groups) {
		if c.hardwareClass[x] != c.hardwareClass[first] || x != first && c.placeOf(x).head != x {
			return fmt.Errorf("alike: %s and %s are not listed as alike computers", c.sys.Hardware[first].Name, c.sys.Hardware[x].Name)
		}
	}
	return nil
}

// generators returns a swap and a rotation, which together yield every permutation of the set.
func generators(set rules.Set) []Permutation {
	n := set[len(set)-1] + 1
	swap, rotation := Identity(n), Identity(n)
	swap[set[0]], swap[set[1]] = set[1], set[0]
	for i, x := range set {
		rotation[x] = set[(i+1)%len(set)]
	}
	return []Permutation{swap, rotation}
}
