package document

import (
	"fmt"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A Run is a [rules.Run] by names. It starts with the file's failed set.
type Run struct {
	Start  []Deployment `json:"start"`
	Rounds []Round      `json:"rounds"`
}

// A Deployment is where a component runs at the start.
type Deployment struct {
	Software  string   `json:"software"`
	Instances []string `json:"instances,omitempty"`
	Replicas  []string `json:"replicas,omitempty"`
	Protocol  string   `json:"protocol,omitempty"`
	Primary   string   `json:"primary,omitempty"`
}

// A Round is an event, but for the first, and the scheduler's steps after it.
type Round struct {
	Recover  bool     `json:"recover,omitempty"`
	Hardware []string `json:"hardware,omitempty"`
	Steps    []Step   `json:"steps,omitempty"`
}

// A Step starts a component, after preempting others on that computer.
type Step struct {
	Software  string   `json:"software"`
	Computer  string   `json:"computer"`
	Preempted []string `json:"preempted,omitempty"`
}

// NameRun returns a run, which [rules.System.ReplayRun] accepts, by names.
func NameRun(sys *rules.System, run *rules.Run) *Run {
	named := &Run{Start: []Deployment{}}
	for _, d := range sys.NamePlacement(run.Start.Placement) {
		named.Start = append(named.Start, Deployment{d.Software, d.Instances, d.Replicas, d.Protocol, d.Primary})
	}
	for _, round := range run.Rounds {
		r := Round{Recover: round.Event.Recover, Hardware: sys.HardwareNames(round.Event.Hardware)}
		for _, step := range round.Steps {
			s := Step{Software: sys.Software[step.Software].Name, Computer: sys.Hardware[step.Computer].Name}
			for _, victim := range step.Preempted {
				s.Preempted = append(s.Preempted, sys.Software[victim].Name)
			}
			r.Steps = append(r.Steps, s)
		}
		named.Rounds = append(named.Rounds, r)
	}
	return named
}

// Resolve is the inverse of NameRun. The result need not be a run that can happen.
func (r *Run) Resolve(sys *rules.System, failed rules.Set) (*rules.Run, error) {
	var named models.Placement
	for _, d := range r.Start {
		named = append(named, models.Deployment{Software: d.Software, Instances: d.Instances, Replicas: d.Replicas, Protocol: d.Protocol, Primary: d.Primary})
	}
	start, err := sys.ResolvePlacement(named)
	if err != nil {
		return nil, fmt.Errorf("at the start: %w", err)
	}
	run := &rules.Run{Start: rules.State{Placement: start, Failed: failed}, Rounds: make([]rules.Round, len(r.Rounds))}
	for i, named := range r.Rounds {
		round := &run.Rounds[i]
		round.Event.Recover, round.Steps = named.Recover, make([]rules.SchedulerStep, len(named.Steps))
		if round.Event.Hardware, err = sys.ResolveHardware(named.Hardware); err != nil {
			return nil, fmt.Errorf("event %d: %w", i, err)
		}
		for j, step := range named.Steps {
			if round.Steps[j], err = step.resolve(sys); err != nil {
				return nil, fmt.Errorf("after event %d, step %d: %w", i, j+1, err)
			}
		}
	}
	return run, nil
}

func (s *Step) resolve(sys *rules.System) (rules.SchedulerStep, error) {
	start, err := sys.ResolveAction(rules.NamedAction{Do: rules.Start, Software: s.Software, Computer: s.Computer})
	if err != nil {
		return rules.SchedulerStep{}, err
	}
	victims := make([]int, len(s.Preempted))
	for i, name := range s.Preempted {
		var known bool
		if victims[i], known = sys.SoftwareNamed(name); !known {
			return rules.SchedulerStep{}, fmt.Errorf("there is no software %q", name)
		}
	}
	return rules.SchedulerStep{Software: start.Software, Computer: start.Computer, Preempted: rules.SetOf(victims...)}, nil
}
