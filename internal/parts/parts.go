package parts

import (
	"fmt"
	"slices"

	"github.com/outlast/outlast/rules"
)

// A Split puts each component of a model in one part. A part comes after those whose functionalities it requires.
type Split []Part

// A Part names components, and the computers that they may use.
type Part struct {
	Software  []string `json:"software"`
	Computers []string `json:"computers"`
	// Shares has the computers of which it may use less than all.
	Shares []Share `json:"shares,omitempty"`
}

// A Share is what a part may use of one computer. It sets no limit where the computer has none.
type Share struct {
	Computer  string           `json:"computer"`
	Cores     int64            `json:"millicores,omitempty"`
	RAM       int64            `json:"ram,omitempty"`
	Resources map[string]int64 `json:"resources,omitempty"`
}

// A System is a part as a system of its own, without a placement. It keeps the names and the order of the whole.
type System struct {
	System *rules.System
	// Definition is what the part must meet.
	Definition rules.Definition
	// Software and Hardware give, for each index of the part, the one in the whole.
	Software, Hardware rules.Set
	// Necessary says that the whole is resilient only if this part is: it has all of every computer that suits
	// its components, and is asked for nothing that the whole is not.
	Necessary bool
}

// Event returns what the part sees of an event of the whole. If that names no hardware, the part does nothing.
func (p *System) Event(e rules.Event) rules.Event {
	return rules.Event{Recover: e.Recover, Hardware: p.Restrict(e.Hardware)}
}

// Restrict returns those of some hardware of the whole that the part has, by their indices in the part.
func (p *System) Restrict(hardware rules.Set) (own rules.Set) {
	for _, h := range hardware {
		if i, ok := slices.BinarySearch(p.Hardware, h); ok {
			own = append(own, i)
		}
	}
	return own
}

// Placement returns the part's share of a well-formed placement of the whole. It is for
// [rules.System.Valid] to say whether that keeps to the part's computers and shares.
func (p *System) Placement(whole rules.Placement) (rules.Placement, error) {
	own := make(rules.Placement, len(p.Software))
	for i, s := range p.Software {
		d := whole[s]
		d.Instances, d.Members = p.Restrict(d.Instances), p.Restrict(d.Members)
		if d.Copies() < whole[s].Copies() {
			return nil, fmt.Errorf("%s is on a computer that its part does not have", p.System.Software[i].Name)
		}
		if d.Replicated() && d.Primary != rules.None {
			d.Primary, _ = slices.BinarySearch(p.Hardware, d.Primary)
		}
		own[i] = d
	}
	return own, nil
}

// Lift returns some hardware of the part by its indices in the whole.
func (p *System) Lift(own rules.Set) (hardware rules.Set) {
	for _, h := range own {
		hardware = append(hardware, p.Hardware[h])
	}
	return hardware
}

// LiftInto writes a placement of the part into one of the whole, which must not be shared.
func (p *System) LiftInto(whole, own rules.Placement) {
	for i, d := range own {
		d.Instances, d.Members = p.Lift(d.Instances), p.Lift(d.Members)
		if d.Replicated() && d.Primary != rules.None {
			d.Primary = p.Hardware[d.Primary]
		}
		whole[p.Software[i]] = d
	}
}

// LiftActions returns actions of the part as actions of the whole.
func (p *System) LiftActions(own []rules.Action) []rules.Action {
	actions := slices.Clone(own)
	for i := range actions {
		a := &actions[i]
		a.Software = p.Software[a.Software]
		switch a.Do {
		case rules.Start, rules.Stop, rules.Lead:
			a.Computer = p.Hardware[a.Computer]
		case rules.Move:
			a.Computer, a.To = p.Hardware[a.Computer], p.Hardware[a.To]
		case rules.ChangeReplicas:
			if a.Members = p.Lift(a.Members); a.Primary != rules.None {
				a.Primary = p.Hardware[a.Primary]
			}
		case rules.StopReplicas:
		}
	}
	return actions
}

// LiftStep returns a scheduler's step in the part as one in the whole.
func (p *System) LiftStep(own rules.SchedulerStep) rules.SchedulerStep {
	step := rules.SchedulerStep{Software: p.Software[own.Software], Computer: p.Hardware[own.Computer]}
	for _, s := range own.Preempted {
		step.Preempted = append(step.Preempted, p.Software[s])
	}
	return step
}
