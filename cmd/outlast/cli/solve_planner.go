package cli

import (
	"context"
	"time"

	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/rules"
)

// A plannerAnswer says whether a planner could have survived where a scheduler does not.
type plannerAnswer struct {
	// Verdict is that of the same question without --scheduler.
	Verdict engine.Verdict `json:"planner"`
	// ModelVerdict is set by qualified, where a caveat withholds a yes.
	ModelVerdict engine.Verdict `json:"plannerModelVerdict,omitempty"`
	// AnswersLastEvent is set only if that is unknown, and the easier question was decided:
	// whether the critical functionalities can be restored from what the last event left.
	AnswersLastEvent *bool `json:"plannerAnswersLastEvent,omitempty"`
}

// Sizes of models, in choices. A policy for a huge one cannot be built in the planner's time.
const smallModel, hugeModel = 1000, 1_000_000

// choices counts the pairs of a component and a computer.
func choices(sys *rules.System) int { return len(sys.Software) * len(sys.Computers) }

// plannerTime is what the question may add to an answer. A small model nearly never needs
// its share, which is the larger so that a busy machine prints what an idle one does.
func plannerTime(sys *rules.System) time.Duration {
	if choices(sys) <= smallModel {
		return 2 * time.Second
	}
	return 400 * time.Millisecond
}

// askPlanner asks, in a fixed share of time, what a planner makes of a problem that a scheduler loses.
func askPlanner(ctx context.Context, eng engine.Engine, p engine.Problem, lost *explain.History) (answer plannerAnswer, err error) {
	ctx, cancel := context.WithTimeout(ctx, plannerTime(p.System))
	defer cancel()
	p.Definition.Scheduler, p.Any = false, true
	if len(lost.Steps) > 0 {
		half, cancel := context.WithTimeout(ctx, plannerTime(p.System)/2)
		defer cancel()
		verdict, err := verdictInTime(half, eng, answeringLast(p, lost))
		if err != nil {
			return answer, err
		} else if verdict != engine.Unknown {
			answer.AnswersLastEvent = new(verdict == engine.Resilient)
		}
		if verdict == engine.Resilient && choices(p.System) > hugeModel {
			answer.Verdict = engine.Unknown
			return answer, nil
		}
	}
	if answer.Verdict, err = verdictInTime(ctx, eng, p); answer.Verdict != engine.Unknown {
		answer.AnswersLastEvent = nil
	}
	return answer, err
}

// answeringLast returns the problem of restoring the critical functionalities after a history's last event.
func answeringLast(p engine.Problem, h *explain.History) engine.Problem {
	last := len(h.Steps) - 1
	state, e := h.Start, h.Steps[last].Event
	if last > 0 {
		state = h.Steps[last-1].State
	}
	left := p.System.After(state, e)
	p.Goal, p.Start, p.From, p.Failed, p.Recovery = engine.Serve, nil, left.Placement, left.Failed, e.Recover
	if e.Recover {
		p.Recovered = e.Hardware
	}
	return p
}

// verdictInTime does not wait for an engine beyond ctx's end.
func verdictInTime(ctx context.Context, eng engine.Engine, p engine.Problem) (engine.Verdict, error) {
	result, err := await(ctx, 0, func() (engine.Result, error) { return eng.Solve(ctx, p) })
	if isContextError(err) {
		return engine.Unknown, nil
	}
	return result.Verdict, err
}

func (a plannerAnswer) qualified(p engine.Problem) plannerAnswer {
	list := caveats.OfPlanner(p)
	a.Verdict, a.ModelVerdict = list.Verdict(a.Verdict), list.ModelVerdict(a.Verdict)
	return a
}

func (a plannerAnswer) inWords(p engine.Problem) string {
	const undecided = "was not decided here; to find out, solve without --scheduler."
	switch {
	case a.Verdict == engine.Resilient:
		return "A planner could have survived: without --scheduler, the model is resilient." + caveats.OfPlanner(p).Qualification()
	case a.Verdict == engine.NotResilient:
		return "A planner could not have survived either: without --scheduler, too, the model is not resilient."
	case a.AnswersLastEvent == nil:
		return "Whether a planner could have survived " + undecided
	case *a.AnswersLastEvent:
		return "A planner could have answered the last event. Whether it survives every history " + undecided
	}
	return "A planner could not have answered the last event either. Whether earlier choices would have saved it " + undecided
}
