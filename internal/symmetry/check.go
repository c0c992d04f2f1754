package symmetry

import (
	"fmt"
	"slices"

	"github.com/outlast/outlast/rules"
)

// Check proves that every permutation within the classes maps the model to itself.
func (c *Classes) Check() error {
	for _, class := range c.Computers {
		for _, p := range generators(class) {
			if err := checkComputers(c.sys, class, p); err != nil {
				return err
			}
		}
	}
	for _, class := range c.Software {
		for _, p := range generators(class) {
			if err := checkSoftware(c.sys, class, p); err != nil {
				return err
			}
		}
	}
	return nil
}

// Contains reports whether the renaming is a permutation within the classes.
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
	return within(r.Computers, c.computerClass) && within(r.Software, c.softwareClass)
}

// CheckWithin checks that groups of computers are disjoint, and each within one class.
func (c *Classes) CheckWithin(groups []rules.Set) error {
	if len(groups) == 0 {
		return nil
	}
	if err := checkDisjoint(len(c.computerClass), groups); err != nil {
		return fmt.Errorf("alike: %w", err)
	}
	for x, first := range leaders(len(c.computerClass), groups) {
		if c.computerClass[x] != c.computerClass[first] {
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

func checkComputers(sys *rules.System, moved rules.Set, p Permutation) error {
	differ := func(a int, what string) error {
		return fmt.Errorf("%s and %s are not alike: they differ in %s", sys.Hardware[a].Name, sys.Hardware[p.Of(a)].Name, what)
	}
	for h, hw := range sys.Hardware {
		image := &sys.Hardware[p.Of(h)]
		switch {
		case slices.Equal(p.Set(hw.Power), image.Power) && slices.Equal(p.Set(hw.Needs), image.Needs):
		case p.Of(h) == h:
			return differ(moved[0], "what "+hw.Name+" depends on")
		default:
			return differ(h, "power or needs")
		}
		if !slices.Equal(hw.Bounds, image.Bounds) {
			return differ(h, "failure bounds")
		}
	}
	checked := map[*bool]bool{}
	for s := range sys.Software {
		sw := &sys.Software[s]
		if checked[&sw.Allowed[0]] {
			continue
		}
		checked[&sw.Allowed[0]] = true
		if i := slices.IndexFunc(moved, func(c int) bool { return sw.Allowed[c] != sw.Allowed[p.Of(c)] }); i >= 0 {
			return differ(moved[i], "whether "+sw.Name+" may run there")
		}
	}
	for _, t := range sys.DeviceTypes {
		if !slices.Equal(p.Set(t.BuiltInto), t.BuiltInto) {
			return differ(moved[0], "built-in devices")
		}
	}
	for _, r := range sys.Resources {
		seen := map[int]bool{}
		for _, c := range moved {
			for _, limit := range r.LimitsOn[c] {
				if seen[limit] {
					continue
				}
				seen[limit] = true
				computers := p.Set(sys.Limits[limit].Computers)
				if !slices.ContainsFunc(r.LimitsOn[p.Of(c)], func(image int) bool {
					l := &sys.Limits[image]
					return l.Capacity == sys.Limits[limit].Capacity && slices.Equal(l.Computers, computers)
				}) {
					return differ(c, r.Name)
				}
			}
		}
	}
	return nil
}

func checkSoftware(sys *rules.System, moved rules.Set, p Permutation) error {
	differ := func(a int, what string) error {
		return fmt.Errorf("%s and %s are not alike: they differ in %s", sys.Software[a].Name, sys.Software[p.Of(a)].Name, what)
	}
	var functionalities Permutation // as the renaming of their providers implies
	for _, s := range moved {
		sw, image := &sys.Software[s], &sys.Software[p.Of(s)]
		f, g := &sys.Functionalities[sw.Functionality], &sys.Functionalities[image.Functionality]
		switch {
		case traits(sw) != traits(image):
			return differ(s, "their flags")
		case !slices.Equal(sw.Demands, image.Demands):
			return differ(s, "resources or apart rules")
		case !slices.Equal(sw.Allowed, image.Allowed) || !slices.Equal(sw.DeviceTypes, image.DeviceTypes):
			return differ(s, "where they may run")
		case !slices.Equal(sw.MayUse, image.MayUse):
			return differ(s, "protocols")
		case f == g:
		case len(f.Providers) > 1 || len(g.Providers) > 1 || f.Critical != g.Critical || f.AtLeast != g.AtLeast:
			return differ(s, "what they provide")
		default:
			if functionalities == nil {
				functionalities = Identity(len(sys.Functionalities))
			}
			functionalities[sw.Functionality] = image.Functionality
		}
	}
	for s := range sys.Software {
		if !slices.Equal(functionalities.Set(sys.Software[s].Required), sys.Software[p.Of(s)].Required) {
			return differ(moved[0], "what they require, or who requires them")
		}
	}
	return nil
}
