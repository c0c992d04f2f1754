package parts

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/keys"
	"github.com/outlast/outlast/rules"
)

// Check returns nil only if the whole meets the definition whenever each part meets its own.
func (sp Split) Check(sys *rules.System, def rules.Definition) error {
	_, err := sp.Systems(sys, def)
	return err
}

// Systems is [Split.Check], and returns each part's system.
//
// A part sees of an allowed history the events that name its hardware. Bounds are upper bounds, so that
// history is allowed too, and has no more crashes, so whatever is critical in the whole is so in its part.
// What remains is that no part's actions or availability depend on another's, other than as checked here.
func (sp Split) Systems(sys *rules.System, def rules.Definition) ([]*System, error) {
	if err := Covers(sys, def); err != nil {
		return nil, err
	}
	c := &checker{sys: sys, def: def, split: sp}
	if err := c.assign(); err != nil {
		return nil, err
	}
	if err := cmp.Or(c.rulesStayWithin(), c.requirements()); err != nil {
		return nil, err
	}
	whole := sys.Model.Expand()
	for i := range sp {
		p, err := c.build(whole, i)
		if err != nil {
			return nil, fmt.Errorf("part %d: %w", i+1, err)
		}
		c.systems = append(c.systems, p)
	}
	if err := cmp.Or(c.sharesFit(), c.actInTime()); err != nil {
		return nil, err
	}
	return c.systems, nil
}

// Covers says why no split of a system can be checked under a definition.
func Covers(sys *rules.System, def rules.Definition) error {
	switch err := keys.Check(sys.Model, keys.Parts); {
	case err != nil:
		return err
	case def != rules.Definition{OneStep: def.OneStep, WorstCaseOnly: def.WorstCaseOnly, Recoveries: def.Recoveries, Scheduler: def.Scheduler}:
		return errors.New("a split does not cover this definition")
	case sys.Networked:
		return errors.New("a split does not cover links, as all parts would need one leader")
	case !def.Scheduler:
		return failures.CheckDefinition(sys, def)
	}
	for s := range sys.Software {
		if sw := &sys.Software[s]; def.Recoveries && sw.Startable(true) != sw.Startable(false) {
			return fmt.Errorf("a scheduler may start %s after a recovery in another part", sw.Name)
		}
	}
	return cmp.Or(def.Validate(), sys.Schedulable(nil))
}

type checker struct {
	sys   *rules.System
	def   rules.Definition
	split Split

	partOf   []int       // by component
	software []rules.Set // by part
	// exported says, by functionality, that another part requires it. It is always critical in its own.
	exported []bool
	systems  []*System
}

// assign puts each component in its part.
func (c *checker) assign() error {
	c.partOf = slices.Repeat([]int{rules.None}, len(c.sys.Software))
	for i, part := range c.split {
		for _, name := range part.Software {
			s, ok := c.sys.SoftwareNamed(name)
			if !ok {
				return fmt.Errorf("part %d: there is no component %q", i+1, name)
			} else if c.partOf[s] != rules.None {
				return fmt.Errorf("%s is listed twice", name)
			}
			c.partOf[s] = i
		}
	}
	c.software = make([]rules.Set, len(c.split))
	for s, i := range c.partOf {
		if i == rules.None {
			return fmt.Errorf("%s is in no part", c.sys.Software[s].Name)
		}
		c.software[i] = append(c.software[i], s)
	}
	return nil
}

// providerOf returns the part that provides a functionality.
func (c *checker) providerOf(f int) int { return c.partOf[c.sys.Functionalities[f].Providers[0]] }

// rulesStayWithin refuses what counts copies or providers over several parts.
func (c *checker) rulesStayWithin() error {
	for _, together := range inseparable(c.sys) {
		for _, s := range together {
			if c.partOf[s] != c.partOf[together[0]] {
				return fmt.Errorf("%s and %s are in different parts, and share a functionality, an apart rule or a spread rule",
					c.sys.Software[together[0]].Name, c.sys.Software[s].Name)
			}
		}
	}
	return nil
}

// inseparable returns the providers of each functionality, and the components of each apart and spread rule.
func inseparable(sys *rules.System) []rules.Set {
	groups := slices.Repeat([]rules.Set{nil}, len(sys.Resources))
	for s := range sys.Software {
		for _, d := range sys.Software[s].Demands {
			if sys.Resources[d.Resource].Kind == rules.ApartResource {
				groups[d.Resource] = append(groups[d.Resource], s)
			}
		}
	}
	for f := range sys.Functionalities {
		groups = append(groups, sys.Functionalities[f].Providers)
	}
	for i := range sys.Spreads {
		groups = append(groups, sys.Spreads[i].Software)
	}
	return groups
}

// sharesFit adds up, for each limit of the whole, the limits of the parts that can use it.
func (c *checker) sharesFit() error {
	taken := make([]int64, len(c.sys.Limits))
	for _, p := range c.systems {
		for _, limit := range usableLimits(p.System, nil) {
			l := &p.System.Limits[limit]
			own := &p.System.Resources[l.Resource]
			r := slices.IndexFunc(c.sys.Resources, func(r rules.Resource) bool { return r.Kind == own.Kind && r.Name == own.Name })
			for _, w := range c.sys.Resources[r].LimitsOn[p.Hardware[l.Owner]] {
				if has := c.sys.Limits[w].Capacity; l.Capacity > has-taken[w] {
					return fmt.Errorf("the parts' shares of %s add up to more than its %s %s", p.System.Hardware[l.Owner].Name, own.Format(has), own.Name)
				}
				taken[w] += l.Capacity
			}
		}
	}
	return nil
}

// usableLimits returns the limits, other than those of apart rules, that a copy of
// one of some components can count against. nil stands for all components.
func usableLimits(sys *rules.System, software rules.Set) rules.Set {
	type use struct {
		resource int
		allowed  *bool // components that suit the same computers mostly share their list
	}
	seen := map[use]bool{}
	var limits []int
	visit := func(sw *rules.Software) {
		for _, d := range sw.Demands {
			r, u := &sys.Resources[d.Resource], use{d.Resource, &sw.Allowed[0]}
			if r.Kind == rules.ApartResource || seen[u] {
				continue
			}
			seen[u] = true
			for computer, allowed := range sw.Allowed {
				if allowed {
					limits = append(limits, r.LimitsOn[computer]...)
				}
			}
		}
	}
	for s := 0; s < len(sys.Software) && software == nil; s++ {
		visit(&sys.Software[s])
	}
	for _, s := range software {
		visit(&sys.Software[s])
	}
	return rules.SetOf(limits...)
}
