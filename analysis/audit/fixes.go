package audit

import (
	"context"
	"slices"

	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// Bounds on the search for fixes, which audits the model again for each try.
const (
	mostAudits = 200
	// auditedComponents is the most components in all those audits together.
	auditedComponents = 24_000
	// fewFindings are each checked alone. More are checked together.
	fewFindings = 12
	// A finding with larger or more sets gets advice: no small change would remove them all.
	largestSetFixed, mostSetsFixed = 2, 1000
)

// FindFixes gives each finding that has no Fix, and is not Known, one in the model's terms: the smallest
// change after which an audit no longer has it, or else what would help. When ctx ends it keeps what it has.
func (r *Result) FindFixes(ctx context.Context, eng engine.Engine) error {
	if r.Start == nil {
		return nil
	}
	sys := r.Problem.System
	s := &fixSearch{Result: r, eng: eng, audits: min(mostAudits, max(auditedComponents/len(sys.Software), 2)), old: map[string]*Finding{}}
	proposer := newProposer(sys, r.Start)
	var open []*attempt
	for i := range r.Findings {
		f := &r.Findings[i]
		if s.old[f.ID] = f; f.Fix != nil || f.Known || f.Kind == Room {
			continue
		}
		f.Fix = &Fix{Text: advice(f)}
		if len(f.Sets) <= mostSetsFixed && largest(f.Sets) <= largestSetFixed {
			open = append(open, &attempt{f, proposer.propose(f)})
		}
	}
	for ctx.Err() == nil && s.audits > 0 {
		if open = slices.DeleteFunc(open, func(a *attempt) bool { return len(a.left) == 0 }); len(open) == 0 {
			break
		}
		size := len(open)
		if size <= fewFindings && s.audits >= 4*size {
			size = 1
		}
		for batch := range slices.Chunk(open, size) {
			if err := s.try(ctx, batch); err != nil {
				return err
			}
		}
	}
	return nil
}

type fixSearch struct {
	*Result
	eng    engine.Engine
	audits int // that may still be made
	old    map[string]*Finding
}

// An attempt is a finding with the changes that are yet to be tried on it, smallest first.
type attempt struct {
	finding *Finding
	left    []change
}

// A change is a fix, and what it does to the model.
type change struct {
	fix  Fix
	edit whatif.Edit
}

func largest(sets []rules.Set) (size int) {
	for _, set := range sets {
		size = max(size, len(set))
	}
	return size
}

// try makes the next change of each attempt, all at once. If that does harm, it tries them by halves.
func (s *fixSearch) try(ctx context.Context, batch []*attempt) error {
	if s.audits == 0 || ctx.Err() != nil {
		return nil
	}
	after, err := s.auditChanged(ctx, batch)
	if err != nil {
		return err
	}
	harmless := after != nil && (after.Complete || !s.Complete) && !slices.ContainsFunc(after.Findings, s.isWorse)
	if !harmless && len(batch) > 1 {
		if err := s.try(ctx, batch[:len(batch)/2]); err != nil {
			return err
		}
		return s.try(ctx, batch[len(batch)/2:])
	}
	var mended []*attempt
	var dropped []string
	for _, a := range batch {
		if harmless && after.isRidOf(a.finding) {
			mended = append(mended, a)
		} else {
			dropped, a.left = append(dropped, a.left[0].fix.Text), a.left[1:]
		}
	}
	listed := map[string]bool{}
	for _, a := range mended {
		listed[a.left[0].fix.Text] = true
	}
	// The user will not make a change that is listed for no finding, so no fix may rest on one.
	if len(mended) > 0 && slices.ContainsFunc(dropped, func(words string) bool { return !listed[words] }) {
		return s.try(ctx, mended)
	}
	for _, a := range mended {
		fix := a.left[0].fix
		fix.Checked = true
		a.finding.Fix, a.left = &fix, nil
	}
	return nil
}

func (s *fixSearch) isWorse(f Finding) bool { return f.Kind.Fails() && s.old[f.ID] == nil }

// isRidOf reports whether an audit shows that a finding of an earlier one is gone.
func (r *Result) isRidOf(old *Finding) bool {
	decided := r.Complete
	switch old.Kind {
	case Lost, Stranded, Interrupted:
		decided = decided || slices.ContainsFunc(r.Functionalities, func(f Functionality) bool {
			return f.Name == old.Subject && (f.Complete || old.Kind == Interrupted && f.CompleteButForStranded)
		})
	case ControlPlane, Budget, Room: // no limit cuts these short
		decided = true
	default:
	}
	return decided && !slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.ID == old.ID })
}

// auditChanged returns nil if the changes do not make a valid model together.
func (s *fixSearch) auditChanged(ctx context.Context, batch []*attempt) (*Result, error) {
	m := s.Problem.System.Model.Clone()
	m.Placement = s.Problem.System.NamePlacement(s.Start)
	made, order := map[string]bool{}, 1
	for _, a := range batch {
		if c := a.left[0]; !made[c.fix.Text] {
			c.edit.Apply(m)
			made[c.fix.Text] = true
		}
		order = max(order, largest(a.finding.Sets))
	}
	sys, err := rules.Compile(m)
	if err != nil {
		return nil, nil //nolint:nilerr,nilnil // a change that breaks a rule is no fix
	}
	p, o := s.Problem, Options{Order: s.Options.Order}
	p.System, p.Start, p.Progress = sys, sys.Start, nil
	if p.Validate() != nil {
		return nil, nil //nolint:nilerr,nilnil // as above
	}
	if o.Order != nil { // larger sets are other findings
		o.Order = new(min(*o.Order, order))
	}
	o.sparesPerfect = s.Options.Mission > 0
	s.audits--
	after, err := Audit(ctx, s.eng, p, o)
	if ctx.Err() != nil {
		return nil, err
	}
	return after, err
}

// advice says what would help where no small change was found to.
func advice(f *Finding) string {
	switch {
	case f.Kind == Budget:
		return "lower the budget's minAvailable, or run more copies and leave room for them"
	case f.Kind == ControlPlane:
		return "run it on three computers that do not fail together"
	case f.Kind == Conflicting:
		return "add room, or make less of it critical after such a crash (upTo)"
	}
	if text, ok := adviceByCause[f.Cause]; ok {
		return text
	}
	return "give what it depends on a spare that does not fail with it"
}

var adviceByCause = map[Cause]string{
	NotRunning:    "get it running first: it is unavailable before any crash",
	LocalState:    "replicate its state to computers that do not fail together, or keep the state where another computer can reach it",
	NotReplaced:   "keep a spare copy running on a computer that does not fail with it, or let it be started again",
	NoComputer:    "add a computer or device that suits it and does not fail with the others, or let it run on more of them",
	KeptApart:     "add a computer in a domain of its own, or loosen the apart rule",
	SpreadRule:    "raise the spread rule's maxSkew, or count live domains only",
	NoRoom:        "add room on computers that suit it, or give it a higher priority than what fills them",
	Preempted:     "give it a higher priority, or add room for what preempts it",
	StartBlocked:  "make what it needs in order to start survive this crash",
	Deadline:      "keep a spare copy running, or shorten the detection and start times",
	CutOff:        "add a link that does not go through what crashes",
	SingleCopy:    "run a second copy on a computer that does not fail with it",
	Together:      "keep its copies on computers that do not fail together",
	NoSpareCopies: "run one more copy than it needs",
}
