package explain

import (
	"context"
	"slices"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// A conflict is the members 0 … size-1, which together make a refusal.
type conflict struct {
	size int
	// refutes says whether the members kept still do, in 1/share of the time left.
	refutes func(kept rules.Set, share int) engine.Verdict
	// nonMonotone, if not nil, marks members whose loss can make things harder,
	// so that those found necessary before must be tried again.
	nonMonotone func(member int) bool
	// guesses are sets of members that may well go at once, to be tried first.
	guesses []rules.Set
}

// minimise returns members that still make the refusal. It drops early ones before
// late ones, in runs that double while they can go and halve when they cannot.
// They are minimal if the refusal was shown to end without any one of them.
func (c conflict) minimise(ctx context.Context) (kept rules.Set, minimal bool) {
	// The first pass gives each question little time, so that a few hard questions cannot starve the
	// rest. After many, more are no use: the time is better spent elsewhere.
	const short, long, mostUndecided = 24, 4, 8
	kept = upTo(c.size)
	for _, guess := range c.guesses {
		if rest := kept.Minus(guess); len(rest) < len(kept) && c.refutes(rest, short) == engine.NotResilient {
			kept = rest
		}
	}
	todo, unknowns := kept, 0
	for _, share := range []int{short, long} {
		var undecided rules.Set
		for run := (len(todo) + 1) / 2; len(todo) > 0; {
			if ctx.Err() != nil || unknowns > mostUndecided {
				return kept, false
			}
			run = min(run, len(todo))
			dropped := todo[:run]
			verdict := c.refutes(kept.Minus(dropped), share)
			if verdict == engine.Unknown {
				unknowns++
			}
			switch {
			case verdict == engine.NotResilient:
				kept, todo, run = kept.Minus(dropped), todo[run:], 2*run
				if c.nonMonotone != nil && slices.ContainsFunc(dropped, c.nonMonotone) {
					todo, undecided = kept, nil
				}
			case run > 1:
				run /= 2
			case verdict == engine.Unknown:
				undecided, todo = append(undecided, todo[0]), todo[1:]
			default:
				todo = todo[1:]
			}
		}
		todo = undecided
	}
	return kept, len(todo) == 0
}
