package whatif

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/outlast/outlast/internal/counted"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// ErrNoComputer says that every count is 0.
var ErrNoComputer = errors.New("no computer is left")

// A Recounted model has other numbers of computers, and no placement.
type Recounted struct {
	*models.Model
	// Source gives, by the name of an entry of computers, the index of the old entry that it is or copies.
	Source map[string]int
	// Unplaceable lists the software whose runsOn, or whose built-in device, is wholly gone.
	Unplaceable []string
}

// Recount returns a copy of a model with a count for each entry of computers, where 0 removes it.
// What is gone is struck from runsOn, power, links, over and the bounds. It is an error if other
// hardware cannot work without it.
func Recount(old *models.Model, counts []int) (*Recounted, error) {
	r := &Recounted{Model: old.Clone(), Source: map[string]int{}}
	r.Placement = nil
	for i, n := range counts {
		if r.Source[old.Computers[i].Name] = i; n > max(1, old.Computers[i].Count) {
			entries := len(r.Computers)
			SetCount(r.Model, i, n).Apply(r.Model)
			for _, added := range r.Computers[entries:] {
				r.Source[added.Name] = i
			}
		}
	}
	before := namesOf(r.Model)
	var kept []models.Computer
	for i, c := range r.Computers {
		if i < len(counts) && counts[i] == 0 {
			continue
		} else if i < len(counts) {
			c.Count = min(c.Count, counts[i])
		}
		kept = append(kept, c)
	}
	if r.Computers = kept; len(kept) == 0 {
		return nil, ErrNoComputer
	}
	after := namesOf(r.Model)
	hadLinks := slices.ContainsFunc(Hardware(old), func(h *models.Hardware) bool { return len(h.Links) > 0 })
	if err := r.strikeFromHardware(after, hadLinks); err != nil {
		return nil, err
	}
	r.strikeFromSoftware(before, after)
	r.strikeFromRules(after)
	return r, nil
}

// hardwareNames holds what a model may refer to.
type hardwareNames struct{ computers, devices, computerTypes, deviceTypes, builtIn map[string]bool }

func namesOf(m *models.Model) hardwareNames {
	n := hardwareNames{map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string]bool{}}
	add := func(h *models.Hardware, names, types map[string]bool) {
		names[h.Name], types[cmp.Or(h.Type, h.Entry, h.Name)] = true, true
		for _, piece := range counted.Names(h.Name, h.Count) {
			names[piece] = true
		}
	}
	for i := range m.Computers {
		add(&m.Computers[i].Hardware, n.computers, n.computerTypes)
		for _, t := range m.Computers[i].Devices {
			n.builtIn[t] = true
		}
	}
	for i := range m.Devices {
		add(&m.Devices[i], n.devices, n.deviceTypes)
	}
	return n
}

func (n hardwareNames) lacks(name string) bool { return !n.computers[name] && !n.devices[name] }

func (r *Recounted) strikeFromHardware(left hardwareNames, hadLinks bool) error {
	all, hasLinks := Hardware(r.Model), false
	for _, h := range all {
		if i := slices.IndexFunc(h.Needs, left.lacks); i >= 0 {
			return fmt.Errorf("%s needs %s", h.Name, h.Needs[i])
		}
		if len(h.Power) > 0 {
			if h.Power = slices.DeleteFunc(h.Power, left.lacks); len(h.Power) == 0 {
				return fmt.Errorf("%s would have no power", h.Name)
			}
		}
		h.Links = slices.DeleteFunc(h.Links, left.lacks)
		hasLinks = hasLinks || len(h.Links) > 0
	}
	// In a model without links, everything reaches everything.
	if hadLinks && !hasLinks && (len(all) > 1 || all[0].Count > 1) {
		return errors.New("no link would be left")
	}
	return nil
}

func (r *Recounted) strikeFromSoftware(before, left hardwareNames) {
	// A model cannot say that software runs nowhere, but it can ask for an os that no computer has.
	noOS := "no-computer-left"
	for slices.ContainsFunc(r.Computers, func(c models.Computer) bool { return c.OS == noOS }) {
		noOS += "-"
	}
	deviceGone := func(t string) bool { return before.builtIn[t] && !left.builtIn[t] && !left.deviceTypes[t] }
	for i := range r.Software {
		sw := &r.Software[i]
		unplaceable := slices.ContainsFunc(sw.Devices, deviceGone)
		sw.Devices = slices.DeleteFunc(sw.Devices, deviceGone)
		maps.DeleteFunc(sw.DeviceCounts, func(t string, _ int) bool { return deviceGone(t) })
		if sw.RunsOn != nil {
			sw.RunsOn = slices.DeleteFunc(sw.RunsOn, func(name string) bool { return !left.computers[name] && !left.computerTypes[name] })
			if len(sw.RunsOn) == 0 {
				sw.RunsOn, unplaceable = nil, true
			}
		}
		if unplaceable {
			sw.OS, r.Unplaceable = noOS, append(r.Unplaceable, sw.Name)
		}
	}
}

func (r *Recounted) strikeFromRules(left hardwareNames) {
	for i := range r.Spread {
		r.Spread[i].Over = slices.DeleteFunc(r.Spread[i].Over, left.lacks)
	}
	r.Spread = slices.DeleteFunc(r.Spread, func(rule models.Spread) bool { return rule.Over != nil && len(rule.Over) == 0 })
	r.Failures.Bounds = slices.DeleteFunc(r.Failures.Bounds, func(b models.Bound) bool {
		return b.Type != "computer" && b.Type != "device" && !left.computerTypes[b.Type] && !left.deviceTypes[b.Type]
	})
	if len(r.Failures.Bounds) == 0 {
		r.Failures.Bounds = []models.Bound{{Type: "computer", MaxSimultaneous: models.Unlimited}}
	}
}

// MonotoneInComputers reports whether a further computer can never make things harder.
// It can if a scheduler or a spread rule sends copies to it, or if other hardware comes to depend on it.
func (s *Solver) MonotoneInComputers() bool {
	sys := s.Base.System
	isComputer := func(h int) bool { return h < len(sys.Computers) }
	for _, hw := range sys.Hardware {
		if slices.ContainsFunc(hw.Needs, isComputer) || slices.ContainsFunc(hw.Power, isComputer) {
			return false
		}
	}
	return sys.Guarantees(rules.AllGuarantees) && s.Monotone() && s.MonotoneInFailures()
}
