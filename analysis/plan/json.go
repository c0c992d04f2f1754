package plan

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

type resultJSON struct {
	Verdict engine.Verdict `json:"verdict"`
	Reason  string         `json:"reason,omitempty"`
	caveats.Keys
	Definition rules.Definition `json:"definition"`
	Optimistic bool             `json:"optimistic"`
	Failed     []string         `json:"failed,omitempty"`
	Drain      []string         `json:"drain,omitempty"`

	Optimal   bool           `json:"optimal"`
	Bound     *int           `json:"bound,omitempty"`
	Waves     []waveJSON     `json:"waves,omitempty"`
	*workJSON                // nil without a plan
	Obstacles []obstacleJSON `json:"obstacles,omitzero"`
}

type workJSON struct {
	Changes    int                 `json:"changes"`
	Interrupts []string            `json:"interrupts"`
	Leader     string              `json:"leader,omitempty"`
	Fenced     []string            `json:"fenced,omitzero"`
	Actions    []rules.NamedAction `json:"actions"`
	Placement  json.RawMessage     `json:"placement"`
}

type waveJSON struct {
	Down []string `json:"down"`
	*workJSON
}

type obstacleJSON struct {
	Kind    string `json:"kind"`
	Subject string `json:"subject,omitempty"`
	Text    string `json:"text"`
	Remedy  string `json:"remedy,omitempty"`
	Checked bool   `json:"checked"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
}

// MarshalJSON returns the object of "outlast plan --json". Its verdict is that on the real system: unknown while a caveat blocks.
func (r *Result) MarshalJSON() ([]byte, error) {
	sys, list := r.Problem.System, caveats.Of(r.Problem)
	out := resultJSON{
		Verdict: list.Verdict(r.Verdict), Reason: list.Reason(r.Verdict, r.Reason), Keys: list.Keys(r.Verdict),
		Definition: r.Problem.Definition, Optimistic: r.Options.AvailableOnly || r.Problem.Definition.OneStep || r.Problem.Definition.WorstCaseOnly,
		Failed: sys.HardwareNames(r.Problem.Failed), Drain: sys.HardwareNames(r.Options.Drain),
	}
	if r.Verdict != engine.Resilient {
		out.Obstacles = make([]obstacleJSON, len(r.Obstacles))
		for i, o := range r.Obstacles {
			out.Obstacles[i] = obstacleJSON{o.Kind, o.Subject, o.Text, o.Remedy, o.Checked, o.Pos.File, o.Pos.Line}
			if o.Origin.File != "" {
				out.Obstacles[i].File, out.Obstacles[i].Line = o.Origin.File, o.Origin.Line
			}
		}
		return json.Marshal(out)
	}
	whole := r.Work // but with the changes and interruptions of the waves too
	whole.Interrupts = r.Interrupts
	placements := &placementEncoder{sys: sys, entries: make([][]byte, len(sys.Software))}
	for _, w := range r.Waves {
		work, err := r.nameWork(w.Work, placements)
		if err != nil {
			return nil, err
		}
		out.Waves, whole.Changes = append(out.Waves, waveJSON{sys.HardwareNames(w.Down), work}), whole.Changes+w.Changes
	}
	var err error
	if out.workJSON, err = r.nameWork(whole, placements); err != nil {
		return nil, err
	}
	out.Optimal, out.Bound = r.Optimal, &r.Bound
	return json.Marshal(out)
}

func (r *Result) nameWork(w Work, placements *placementEncoder) (*workJSON, error) {
	placement, err := placements.encode(w.Placement)
	if err != nil {
		return nil, err
	}
	sys := r.Problem.System
	out := &workJSON{Changes: w.Changes, Interrupts: make([]string, len(w.Interrupts)), Actions: sys.NameActions(w.Actions), Placement: placement}
	for i, f := range w.Interrupts {
		out.Interrupts[i] = sys.Functionalities[f].Name
	}
	if len(w.Actions) == 0 { // nobody has to lead
		return out, nil
	}
	leader, _, err := sys.LeaderOf(r.Start.Failed, w.Actions)
	if err == nil && leader.Computer != rules.None {
		out.Leader, out.Fenced = sys.Hardware[leader.Computer].Name, append([]string{}, sys.HardwareNames(leader.Fenced)...)
	}
	return out, err
}

// A placementEncoder encodes only what differs from the last placement, as a wave moves few of many thousand pods.
type placementEncoder struct {
	sys     *rules.System
	last    rules.Placement
	entries [][]byte // by component: its key and value
}

func (e *placementEncoder) encode(p rules.Placement) (json.RawMessage, error) {
	running := make([][]byte, 0, len(p))
	for s := range p {
		if p[s].Copies() == 0 {
			continue
		}
		if e.last == nil || !p[s].Equal(&e.last[s]) {
			object, err := models.Placement{e.sys.NameDeployment(s, &p[s])}.MarshalJSON()
			if err != nil {
				return nil, err
			}
			e.entries[s] = object[1 : len(object)-1]
		}
		running = append(running, e.entries[s])
	}
	e.last = p
	return slices.Concat([]byte{'{'}, bytes.Join(running, []byte{','}), []byte{'}'}), nil
}
