package compare

import (
	"context"
	"iter"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Shrink simplifies a case on which the panel's report has a disagreement, for as
// long as some single change keeps one. It returns the last such case and its
// report, which may come from fewer engines. If ctx ends, that is the smallest so far.
func (panel *Panel) Shrink(ctx context.Context, c Case, report Report) (Case, Report) {
	involved := *panel
	involved.Entrants = slices.DeleteFunc(slices.Clone(panel.Entrants), func(e Entrant) bool {
		return e.Name != panel.Entrants[0].Name &&
			!slices.ContainsFunc(report.Disagreements, func(d Disagreement) bool { return slices.Contains(d.Engines, e.Name) })
	})
	for shrunk := len(report.Disagreements) > 0; shrunk; {
		shrunk = false
		for smaller := range simplifications(c) {
			if r, ok := involved.refute(ctx, &smaller); ok {
				c, report, shrunk = smaller, r, true
				break
			}
			if ctx.Err() != nil {
				break
			}
		}
	}
	return c, report
}

// refute looks for a disagreement. One that lies in a sampled history moves as the model changes, so it tries a few seeds.
func (panel *Panel) refute(ctx context.Context, c *Case) (Report, bool) {
	const seeds = 4
	for range seeds {
		r, err := panel.Compare(ctx, *c)
		if err != nil || len(r.Disagreements) > 0 {
			return r, err == nil
		}
		c.Seed++
	}
	return Report{}, false
}

// simplifications yields the cases that are one step simpler, the boldest first. They need not be valid.
func simplifications(c Case) iter.Seq[Case] {
	return func(yield func(Case) bool) {
		for _, edit := range edits(c) {
			smaller := c
			smaller.Model, smaller.Metric, smaller.Failed = c.Model.Clone(), slices.Clone(c.Metric), slices.Clone(c.Failed)
			edit(&smaller)
			if reflect.DeepEqual(smaller, c) {
				continue
			}
			if tidy(&smaller); !yield(smaller) {
				return
			}
		}
	}
}

type edit = func(*Case)

// removals drop each item of a list.
func removals[T any](c Case, list func(*Case) *[]T) (all []edit) {
	for i := range *list(&c) {
		all = append(all, func(c *Case) { *list(c) = slices.Delete(*list(c), i, i+1) })
	}
	return all
}

// changes apply each change to each item of a list.
func changes[T any](c Case, list func(*Case) *[]T, each ...func(*T)) (all []edit) {
	for i := range *list(&c) {
		for _, change := range each {
			all = append(all, func(c *Case) { change(&(*list(c))[i]) })
		}
	}
	return all
}

// lower takes a step off a number that stays at or above it.
func lower[N int | int64](n *N, step N) {
	if *n >= 2*step {
		*n -= step
	}
}

func dropLast[T any](list *[]T) {
	if len(*list) > 1 {
		*list = (*list)[:len(*list)-1]
	}
}

func edits(c Case) []edit {
	computers := func(c *Case) *[]models.Computer { return &c.Model.Computers }
	devices := func(c *Case) *[]models.Hardware { return &c.Model.Devices }
	software := func(c *Case) *[]models.Software { return &c.Model.Software }
	protocols := func(c *Case) *[]models.Protocol { return &c.Model.Protocols }
	bounds := func(c *Case) *[]models.Bound { return &c.Model.Failures.Bounds }
	apart := func(c *Case) *[]models.Apart { return &c.Model.Apart }
	return slices.Concat(
		removals(c, software), removals(c, computers), removals(c, devices), removals(c, protocols),
		removals(c, bounds), removals(c, apart), removals(c, func(c *Case) *[]string { return &c.Failed }),
		[]edit{
			func(c *Case) { c.Definition = rules.Definition{} },
			func(c *Case) { c.Metric = nil },
			func(c *Case) { dropLast((*[]rules.Term)(&c.Metric)) },
			func(c *Case) { c.Model.Placement = nil },
			func(c *Case) { c.Model.Synchronous = false },
			func(c *Case) { c.Model.Failures.Max = models.Unlimited },
			func(c *Case) { c.Model.Failures.MaxSimultaneous = models.Unlimited },
			func(c *Case) {
				for f, n := range c.Model.AtLeast {
					c.Model.AtLeast[f] = max(1, n-1)
				}
			},
		},
		removals(c, func(c *Case) *[]string { return &c.Model.Critical }),
		changes(c, computers, computerChanges()...), changes(c, devices, hardwareChanges()...),
		changes(c, software, softwareChanges()...),
		changes(c, bounds,
			func(b *models.Bound) { lower(&b.Max, 1) },
			func(b *models.Bound) { b.MaxSimultaneous = models.Unlimited }),
		changes(c, protocols,
			func(p *models.Protocol) { p.FixedMembers = false },
			func(p *models.Protocol) { lower(&p.MinReplicas, 1) },
			func(p *models.Protocol) { p.MaxReplicas = models.Unlimited }),
		changes(c, apart, func(a *models.Apart) { a.By = "" }, func(a *models.Apart) { dropLast(&a.Software) }),
	)
}

func hardwareChanges() []func(*models.Hardware) {
	return []func(*models.Hardware){
		func(h *models.Hardware) { lower(&h.Count, 1) },
		func(h *models.Hardware) { h.Power = nil },
		func(h *models.Hardware) { h.Needs = nil },
	}
}

func computerChanges() []func(*models.Computer) {
	type computer = models.Computer
	all := []func(*computer){
		func(c *computer) { c.OS, c.Arch = "", "" },
		func(c *computer) { c.Network = models.NewComputer("").Network },
		func(c *computer) { c.Devices = nil },
		func(c *computer) { c.Resources = nil },
		func(c *computer) { c.RAM = models.Unlimited },
		func(c *computer) { c.Cores = models.Unlimited },
		func(c *computer) { lower(&c.Cores, max(core, c.Cores/2/core*core)) },
	}
	for _, change := range hardwareChanges() {
		all = append(all, func(c *computer) { change(&c.Hardware) })
	}
	return all
}

func softwareChanges() []func(*models.Software) {
	type software = models.Software
	return []func(*software){
		func(s *software) { lower(&s.Count, 1) },
		func(s *software) { s.Provides = "" },
		func(s *software) { s.Requires = nil },
		func(s *software) { dropLast(&s.Requires) },
		func(s *software) { s.Devices = nil },
		func(s *software) { s.OS, s.Arch, s.Network = "", "", nil },
		func(s *software) { s.RunsOn = nil },
		func(s *software) { s.Protocols = nil },
		func(s *software) { s.Resources = nil },
		func(s *software) { s.RAM = 0 },
		func(s *software) { s.Cores = 0 },
		func(s *software) { s.Cores = min(s.Cores, core) },
		func(s *software) { s.FastStarting = true },
		func(s *software) { s.Resumable = true },
		func(s *software) { s.RemoteUse = true },
		func(s *software) { s.Preferred = true },
		func(s *software) { s.Deterministic = false },
		func(s *software) { s.Migratable = false },
		func(s *software) { s.PersistentState, s.SmallState = false, false },
		func(s *software) { s.SmallState = false },
		func(s *software) { s.SingleInstance = false },
		func(s *software) { s.Pinned = false },
		func(s *software) { s.CatchesUp = false },
	}
}

// tidy removes the references to what a case no longer has.
func tidy(c *Case) {
	m := c.Model
	hardware, software, provided, protocols := names{}, names{}, names{}, names{}
	for _, h := range m.Devices {
		hardware.add(h.Name, h.Count, h.Type)
	}
	for _, computer := range m.Computers {
		hardware.add(computer.Name, computer.Count, append([]string{computer.Type}, computer.Devices...)...)
	}
	for i, s := range m.Software {
		software.add(s.Name, s.Count)
		provided.add(functionality(&m.Software[i]), 0)
	}
	for _, p := range m.Protocols {
		protocols.add(p.Name, 0)
	}
	for i := range m.Devices {
		hardware.keep(&m.Devices[i].Power, &m.Devices[i].Needs)
	}
	for i := range m.Computers {
		hardware.keep(&m.Computers[i].Power, &m.Computers[i].Needs)
	}
	for i := range m.Software {
		s := &m.Software[i]
		hardware.keep(&s.Devices, &s.RunsOn)
		provided.keep(&s.Requires)
		s.Protocols = slices.DeleteFunc(s.Protocols, protocols.lacks) // an empty list is not an absent one
	}
	for i := range m.Apart {
		software.keep(&m.Apart[i].Software)
	}
	for i := range m.Placement {
		hardware.keep(&m.Placement[i].Instances, &m.Placement[i].Replicas)
	}
	hardware.keep(&c.Failed)
	provided.keep(&m.Critical)
	maps.DeleteFunc(m.AtLeast, func(f string, _ int) bool { return provided.lacks(f) })
	m.Apart = slices.DeleteFunc(m.Apart, func(a models.Apart) bool { return a.Software == nil })
	m.Placement = slices.DeleteFunc(m.Placement, func(d models.Deployment) bool {
		return software.lacks(d.Software) || d.Instances == nil && d.Replicas == nil
	})
	m.Failures.Bounds = slices.DeleteFunc(m.Failures.Bounds, func(b models.Bound) bool {
		return hardware.lacks(b.Type) && b.Type != "computer" && b.Type != "device"
	})
}

// names is what references may name.
type names map[string]bool

func (n names) add(entry string, count int, aliases ...string) {
	for i := range count {
		n[entry+strconv.Itoa(i)] = true
	}
	for _, name := range append(aliases, entry) {
		n[name] = true
	}
}

func (n names) lacks(name string) bool { return !n[name] }

// keep removes unknown names from lists, and leaves nil for an empty one.
func (n names) keep(lists ...*[]string) {
	for _, list := range lists {
		if *list = slices.DeleteFunc(*list, n.lacks); len(*list) == 0 {
			*list = nil
		}
	}
}
