package explain

import (
	"context"
	"slices"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// A refuter says whether the members that are kept still make a refusal, in 1/share of the time left.
type refuter func(kept rules.Set, share int) engine.Verdict

// minimise shrinks the members 0 … n-1, which together make a refusal, to a subset that
// still does. It drops early members before late ones, in runs that double while they
// can go and halve when they cannot. The subset is minimal if the refusal was
// shown to end without any one member.
//
// hint, if not nil, is a subset that is likely to suffice. unsettles, if not nil, marks
// members whose loss can make things harder, so that those kept before must be tried again.
func minimise(ctx context.Context, n int, hint rules.Set, refute refuter, unsettles func(member int) bool) (kept rules.Set, minimal bool) {
	kept = upTo(n)
	if hint != nil && len(hint) < n && refute(hint, 4) == engine.NotResilient {
		kept = hint
	}
	todo := kept
	// The first pass is impatient, so that a few hard questions cannot starve the rest.
	for _, share := range []int{16, 3} {
		var undecided rules.Set
		for run := (len(todo) + 1) / 2; len(todo) > 0; {
			if ctx.Err() != nil {
				return kept, false
			}
			run = min(run, len(todo))
			dropped := todo[:run]
			switch verdict := refute(kept.Minus(dropped), share); {
			case verdict == engine.NotResilient:
				kept, todo, run = kept.Minus(dropped), todo[run:], 2*run
				if unsettles != nil && slices.ContainsFunc(dropped, unsettles) {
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

func upTo(n int) rules.Set {
	set := make(rules.Set, n)
	for i := range set {
		set[i] = i
	}
	return set
}
