package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/policy"
)

// acceptFlag declares --accept, which may be given more than once.
func (o *solveOptions) acceptFlag() *solveOptions {
	s := o.invocation
	o.flags.Func("accept", "take the risk of the model's caveats `ID,...`, or of all: they no longer make a yes unknown", func(list string) error {
		for id := range strings.SplitSeq(list, ",") {
			if id = strings.TrimSpace(id); id != "" && !slices.Contains(s.accepted, id) {
				s.accepted = append(s.accepted, id)
			}
		}
		return nil
	})
	return o
}

// acceptArguments returns the flag with which another command would accept the same.
func (s *invocation) acceptArguments() []string {
	if len(s.accepted) == 0 {
		return nil
	}
	return []string{"--accept", strings.Join(s.accepted, ",")}
}

// warnOfUnknownCaveats only warns, as a command line in CI outlives the caveats that it accepts.
func (s *invocation) warnOfUnknownCaveats(m *models.Model) {
	for _, id := range s.accepted {
		if id != models.AcceptAll && !slices.ContainsFunc(m.Caveats, func(c models.Caveat) bool { return c.ID == id }) {
			s.warn("--accept: %s has no caveat %q", cmp.Or(m.Pos().File, "the input"), id)
		}
	}
}

// policyProblem returns the question that a policy answers.
func (s *invocation) policyProblem(p *policy.Policy) engine.Problem {
	return engine.Problem{System: p.System(), Definition: p.Definition(), Failed: p.Initial().Failed, Accepted: s.accepted}
}

// verdictKeys begin the JSON object of a verdict.
type verdictKeys struct {
	Verdict engine.Verdict `json:"verdict"`
	Reason  string         `json:"reason,omitempty"`
	caveats.Keys
	DeadNodes *explain.DeadNodes `json:"deadNodes,omitempty"`
}

func newVerdictKeys(p engine.Problem, r engine.Result, deadNodes *explain.DeadNodes) verdictKeys {
	list := caveats.Of(p)
	return verdictKeys{list.Verdict(r.Verdict), list.Reason(r.Verdict, r.Reason), list.Keys(r.Verdict), deadNodes}
}
