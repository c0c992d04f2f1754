package fixes

import (
	"context"
	"errors"
	"slices"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/kube"
	"github.com/outlast/outlast/rules"
)

// Bounds on the work. Each round costs an import and an audit, which grow with the number of components.
const (
	componentsInAll = 4000 // over the rounds that try new candidates
	mostRounds      = 16
	// roundsForFewest is how many it takes to try numbers of nodes one by one.
	roundsForFewest = 6
	// searchingRounds is for input without a placement, where every audit first searches for one.
	searchingRounds = 5
	// closingRounds only leave out what did not work.
	closingRounds = 4
)

// A repair is the search for one finding's fix.
type repair struct {
	*audit.Finding
	target     *kube.Target // nil if the finding is not about a workload
	candidates []candidate  // those not yet ruled out; the first is being tried
	// unproven is the first candidate after which the audit could not tell whether the finding was gone.
	unproven *candidate
	// proven is set if the first candidate was part of a round that counted.
	proven bool
	// waits is set while it is left out, to tell whether it or another brings a new finding.
	waits bool
}

func (r *repair) ruleOut() { r.candidates, r.proven = r.candidates[1:], false }

type search struct {
	*kube.Conversion
	engine engine.Engine
	before *audit.Result
	system *rules.System
	// rounds is how many may try new candidates.
	rounds  int
	repairs []*repair
	// free is what each node has left, less what evictions have been planned to take.
	free []cluster.Amounts
	// topPriority is the highest of the workloads but for Kubernetes' own, and somethingMayYield says that not all are critical.
	topPriority       int
	somethingMayYield bool
	// nodesOf has the nodes that each piece of hardware takes down.
	nodesOf  map[int]cluster.NodeSet
	hardware map[string]int // by name
	domains  map[domainsKey]int
	// grown has how many replicas first candidates add, for which further nodes must have room too.
	grown map[*kube.Target]int
}

// Find gives a Fix to each finding that needs one. When ctx ends, those not yet checked say so.
func Find(ctx context.Context, eng engine.Engine, v *kube.Conversion, a *audit.Result) error {
	s := &search{Conversion: v, engine: eng, before: a, system: a.Problem.System, domains: map[domainsKey]int{}}
	if len(s.system.Computers) != len(v.Nodes) {
		return errors.New("the audit is not of the model that was imported")
	}
	s.rounds = min(max(componentsInAll/(len(s.system.Software)+1), 1), mostRounds)
	if a.StartOrigin != audit.Given {
		s.rounds = min(s.rounds, searchingRounds)
	}
	s.survey()
	for i := range a.Findings {
		if f := &a.Findings[i]; f.Fix == nil && !f.Known && f.Kind != audit.Room {
			s.repairs = append(s.repairs, &repair{Finding: f, target: s.targetOf(f)})
		}
	}
	s.grown = map[*kube.Target]int{}
	for _, r := range slices.Backward(s.repairs) { // interruptions first, since their fixes take room
		if r.candidates = s.candidates(r); len(r.candidates) > 0 && r.candidates[0].edit.Replicas > 0 {
			s.grown[r.target] = max(s.grown[r.target], r.candidates[0].edit.Replicas-r.target.Desired)
		}
	}
	best, err := s.run(ctx)
	if err != nil {
		return err
	}
	for _, r := range s.repairs {
		r.Fix = s.fixOf(r, best)
	}
	return nil
}

// run returns the last round that counted, or nil.
func (s *search) run(ctx context.Context) (best *round, err error) {
	for n := 0; n < s.rounds+closingRounds && ctx.Err() == nil; n++ {
		active := slices.DeleteFunc(slices.Clone(s.repairs), func(r *repair) bool { return r.waits || len(r.candidates) == 0 })
		if !slices.ContainsFunc(active, func(r *repair) bool { return !r.proven }) {
			if n >= s.rounds || !s.resume() {
				break
			}
			continue
		}
		tried, err := s.try(ctx, active)
		if err != nil || ctx.Err() != nil {
			return best, err
		}
		last := n+1 >= s.rounds
		failed, counts := tried.judge(last)
		for _, r := range failed {
			r.ruleOut()
			r.waits = last
		}
		if counts {
			best = tried
			for _, r := range active {
				r.proven = true
			}
			if last {
				break
			}
			s.resume()
		}
	}
	return best, nil
}

// resume takes up the repairs that wait, and reports whether there were any.
func (s *search) resume() (some bool) {
	for _, r := range s.repairs {
		some, r.waits = some || r.waits, false
	}
	return some
}

// try applies the first candidate of each repair, and audits the result.
func (s *search) try(ctx context.Context, active []*repair) (*round, error) {
	p, err := s.plan(active)
	if err != nil {
		return nil, err
	}
	tried := &round{search: s, plan: p, active: active}
	c, model, err := s.With(p.changes)
	if err != nil {
		return tried, nil //nolint:nilerr // beyond the limits of an import, which judge holds against the candidates
	}
	sys, err := rules.Compile(model)
	if err != nil {
		return tried, nil //nolint:nilerr // likewise for those of a model
	}
	problem := s.before.Problem
	problem.System, problem.Start = sys, sys.Start
	after, err := audit.Audit(ctx, s.engine, problem, audit.Options{Order: s.before.Options.Order})
	if err != nil {
		if ctx.Err() != nil {
			err = nil
		}
		return nil, err
	}
	tried.compare(c, after)
	return tried, nil
}

func (s *search) targetOf(f *audit.Finding) *kube.Target {
	if f.Kind != audit.Budget {
		return s.Target(f.Origin)
	}
	if b := s.Budget(f.Origin); b != nil {
		return b.Only
	}
	return nil
}
