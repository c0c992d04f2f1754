package compare

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// An Entrant is an engine under comparison.
type Entrant struct {
	Name   string
	Engine engine.Engine
	// Inexact says that it is not meant to prove a "no" or an optimum.
	// What it does claim is checked like the rest.
	Inexact bool
	// Without is the guarantees withdrawn from every system that it is given,
	// so that it answers without the fast paths that need them.
	Without rules.Guarantee
	// Repeats names an earlier entrant that does the same search, Unless the system has all these
	// guarantees. This one is then left out, if two others remain.
	Repeats string
	Unless  rules.Guarantee
	// RepeatsForScheduler takes the place of Repeats and Unless in a case about a scheduler.
	RepeatsForScheduler string
}

// A Panel is the engines to compare. The first exact one is the referee: it
// judges the placements and steps of all the others, and they judge its own.
type Panel struct {
	Entrants []Entrant
	// Patience bounds each question to an engine; 0 is no bound.
	Patience time.Duration
	// Jobs and MemoryLimit are passed on to the engines.
	Jobs        int
	MemoryLimit int64
}

// A Run is one engine's answer to a case.
type Run struct {
	Engine  string         `json:"engine"`
	Verdict engine.Verdict `json:"verdict"`
	Reason  string         `json:"reason,omitempty"`
	Quality *rules.Quality `json:"quality,omitempty"`
	Optimal bool           `json:"optimal"`
	Time    time.Duration  `json:"nanoseconds"`
	// States is how many the engine examined. Rules is the size of its policy's tables.
	States int64 `json:"states"`
	Rules  int   `json:"rules"`
	// Strategies and Parts count those of its policy. A table has neither.
	Strategies int `json:"strategies,omitempty"`
	Parts      int `json:"parts,omitempty"`
	// SameAs names the engine whose answer this is, if the run was left out as a repeat of that one.
	SameAs string `json:"sameAs,omitempty"`
}

// A Disagreement is evidence that at least one engine is wrong.
type Disagreement struct {
	Engines []string `json:"engines"`
	Detail  string   `json:"detail"`
}

// A Report is the outcome of one case.
type Report struct {
	Runs          []Run          `json:"runs"` // in the panel's order
	Disagreements []Disagreement `json:"disagreements,omitempty"`
	// Confirmed says that two engines reached the same verdict, and none disagreed on anything.
	Confirmed bool `json:"confirmed"`
	// Checks counts the further questions put to engines, and Undecided those
	// that an exact engine left without a verdict or an optimum.
	Checks    int `json:"checks"`
	Undecided int `json:"undecided"`
}

// Verdict returns the first verdict that any engine reached, or Unknown.
func (r *Report) Verdict() engine.Verdict {
	for _, run := range r.Runs {
		if run.Verdict != engine.Unknown {
			return run.Verdict
		}
	}
	return engine.Unknown
}

// Compare puts a case to every engine. It compares verdicts and best qualities,
// verifies each policy after a trip through its file, has each start and some
// steps judged by another engine, and asks one related question of all.
// For a scheduler it compares verdicts, replays each losing run, and asks one related question.
// The error is ctx's, or says that the case means nothing.
func (panel *Panel) Compare(ctx context.Context, c Case) (Report, error) {
	p, err := c.Problem()
	if err != nil {
		return Report{}, err
	}
	if c.Seed%2 == 1 { // no small table needs the wide symmetry, so it would never be compared
		ctx = symmetry.AlwaysWide(ctx)
	}
	p.BestSteps, p.Jobs, p.MemoryLimit = true, panel.Jobs, panel.MemoryLimit
	t := &trial{Panel: panel, ctx: ctx, problem: p, sys: p.System, answered: map[inquiry]answer{}, source: source{rand.New(rand.NewPCG(c.Seed, 1))}}
	var answers []answer
	for i := range panel.Entrants {
		if t.skip(&panel.Entrants[i]) {
			continue
		}
		a, took := t.timed(&panel.Entrants[i], "the model", p)
		t.report.Runs = append(t.report.Runs, t.runOf(a, took))
		answers = append(answers, a)
	}
	t.agree("the model", p, answers)
	for _, a := range answers {
		if a.Verdict == engine.Resilient && !p.Definition.Scheduler && len(t.report.Disagreements) == 0 {
			t.crossCheck(a)
		}
	}
	switch {
	case len(t.report.Disagreements) > 0:
	case p.Definition.Scheduler:
		t.probeScheduler(answers)
	default:
		t.probe(answers)
	}
	decided := slices.DeleteFunc(answers, func(a answer) bool { return a.Verdict == engine.Unknown })
	t.report.Confirmed = len(decided) > 1 && len(t.report.Disagreements) == 0
	return t.report, ctx.Err()
}

// A trial is one case before a panel.
type trial struct {
	*Panel
	source
	ctx      context.Context
	sys      *rules.System
	problem  engine.Problem
	report   Report
	skipped  int // entrants
	answered map[inquiry]answer
}

// An answer is a result that has passed package rules, or else has the verdict Unknown.
type answer struct {
	engine.Result
	by *Entrant
}

func (t *trial) disagree(detail string, entrants ...*Entrant) {
	d := Disagreement{Detail: detail}
	for _, e := range entrants {
		d.Engines = append(d.Engines, e.Name)
	}
	t.report.Disagreements = append(t.report.Disagreements, d)
}

// skip reports whether an entrant would only repeat an earlier run, and then records that one's answer for it.
func (t *trial) skip(e *Entrant) bool {
	repeats, differs := e.Repeats, t.sys.Guarantees(e.Unless)
	if t.problem.Definition.Scheduler {
		repeats, differs = e.RepeatsForScheduler, false
	}
	i := slices.IndexFunc(t.report.Runs, func(r Run) bool { return r.Engine == repeats })
	if i < 0 || differs || len(t.Entrants)-t.skipped <= 2 {
		return false
	}
	run := t.report.Runs[i]
	run.Engine, run.SameAs, run.Time = e.Name, repeats, 0
	t.report.Runs, t.skipped = append(t.report.Runs, run), t.skipped+1
	return true
}

func (t *trial) runOf(a answer, took time.Duration) Run {
	run := Run{Engine: a.by.Name, Verdict: a.Verdict, Reason: a.Reason, Optimal: a.Optimal, Time: took, States: a.Stats.States}
	if a.Verdict == engine.Resilient && !t.problem.Definition.Scheduler {
		summary := a.Policy.Summary()
		run.Quality, run.Rules, run.Strategies, run.Parts = &a.Quality, summary.Rules, summary.Strategies, summary.Parts
	}
	return run
}

func (t *trial) ask(e *Entrant, question string, p engine.Problem) answer {
	a, _ := t.timed(e, question, p)
	return a
}

// timed is ask, and also returns the time that the engine took, without that of checking its answer.
func (t *trial) timed(e *Entrant, question string, p engine.Problem) (answer, time.Duration) {
	began := time.Now()
	result, err := t.solve(t.ctx, e, p)
	took := time.Since(began)
	if err == nil {
		err = checkResult(p, &result)
	}
	if err == nil && result.Policy != nil && p.BestSteps { // not of a further question: a file must start where its model does
		result.Policy, err = t.reread(result.Policy)
	}
	if err == nil && result.Policy != nil {
		err = result.Policy.Verify(t.ctx, t.Jobs)
	}
	if err != nil {
		if t.ctx.Err() == nil {
			t.disagree(fmt.Sprintf("on %s, %s failed: %v", question, e.Name, err), e)
		}
		result = engine.Result{Verdict: engine.Unknown, Reason: err.Error()}
	}
	return answer{result, e}, took
}

func (panel *Panel) solve(ctx context.Context, e *Entrant, p engine.Problem) (_ engine.Result, err error) {
	if panel.Patience > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, panel.Patience)
		defer cancel()
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", engine.ErrFault, cause)
		}
	}()
	if e.Without != 0 {
		p.System = p.System.Without(e.Without)
	}
	return e.Engine.Solve(ctx, p)
}

// reread returns a policy as a user would have it: written and read.
func (t *trial) reread(p *policy.Policy) (*policy.Policy, error) {
	var file bytes.Buffer
	err := p.Write(&file)
	if err == nil {
		p, err = policy.Read("its policy", &file, t.sys)
	}
	return p, err
}

// checkResult holds a result to all that package rules can say about it.
func checkResult(p engine.Problem, r *engine.Result) error {
	if p.Definition.Scheduler {
		return checkSchedulerResult(p, r)
	} else if r.Verdict == engine.NotResilient || r.Verdict == engine.Unknown {
		return nil
	}
	sys := p.System
	if r.Verdict != engine.Resilient || len(r.Start.Placement) != len(sys.Software) || !slices.Equal(r.Start.Failed, p.Failed) {
		return errors.New("its result is not of this problem")
	}
	valid := sys.Valid
	if p.Start == nil && p.From == nil {
		valid = sys.ValidStart
	}
	if err := valid(r.Start); err != nil {
		return fmt.Errorf("its placement is not valid: %w", err)
	}
	var from rules.State
	if p.From != nil {
		from = sys.RemoveDead(p.From, p.Failed)
		if to, err := sys.Replay(from, p.Event(), r.Actions); err != nil {
			return err
		} else if !to.Equal(r.Start) {
			return errors.New("its actions do not lead to its placement")
		}
	}
	switch {
	case p.Start != nil && !sys.RemoveDead(p.Start, p.Failed).Equal(r.Start):
		return errors.New("it judged another placement than the given one")
	case p.Goal != engine.Salvage && !sys.Available(r.Start):
		return errors.New("its placement lacks a critical functionality")
	case r.Quality != sys.Quality(r.Start, from.Placement):
		return errors.New("its quality is not that of its placement")
	case p.Goal != engine.Survive || p.Horizon > 0:
		return nil
	case r.Policy == nil || r.Policy.Definition() != p.Definition || !r.Policy.Initial().Equal(r.Start):
		return errors.New("it has no policy for its placement")
	}
	return nil
}
