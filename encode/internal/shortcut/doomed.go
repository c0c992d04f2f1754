package shortcut

import (
	"context"

	"github.com/outlast/outlast/rules"
)

// Doomed looks for an allowed history after which counting leaves no state at
// all, whatever the answers on the way. It tries crashing the largest first, by
// each resource in turn, and returns nil if that finds none.
//
// The search would come to the same history, but only after it had answered the
// events before the last, and those are the tightest packings of all.
func (k *Shortcuts) Doomed(ctx context.Context, q Question) []rules.Event {
	const mostResources = 6
	tried := map[string]bool{} // many resources agree on what is largest
	for r := range min(len(k.sys.Resources), mostResources) {
		if history := k.largestFirst(ctx, q, r, tried); history != nil {
			return history
		}
	}
	return nil
}

func (k *Shortcuts) largestFirst(ctx context.Context, q Question, resource int, tried map[string]bool) []rules.Event {
	var history []rules.Event
	for q.Depth != 0 && ctx.Err() == nil {
		var e rules.Event
		next := Question{Failed: q.Failed, Depth: max(q.Depth-1, -1)}
		for left := k.sys.Allowance(q.Failed, true); ctx.Err() == nil; {
			h := k.largest(next.Failed, left, resource)
			if h == rules.None {
				break
			}
			left.Spend(&k.sys.Hardware[h], 1)
			e.Hardware, next.Failed = e.Hardware.With(h), next.Failed.With(h)
			key := string(next.Failed.AppendKey(nil))
			if !tried[key] && k.sys.Allowed(k.def, q.Failed, e) && k.Hopeless(next) {
				return append(history, e)
			}
			tried[key] = true
		}
		if !k.sys.Allowed(k.def, q.Failed, e) {
			break
		}
		history, q = append(history, e), next
	}
	return nil
}

// largest returns the hardware that may crash and takes the most of a resource with it, or rules.None.
func (k *Shortcuts) largest(failed rules.Set, left rules.Allowance, resource int) int {
	lost := make([]float64, len(k.sys.Hardware))
	for c, live := range k.sys.Live(failed)[:len(k.sys.Computers)] {
		if !live {
			continue
		}
		amount := 1.0
		if on := k.sys.Resources[resource].LimitsOn[c]; len(on) > 0 {
			amount += float64(k.sys.Limits[on[0]].Capacity)
		}
		for _, h := range k.killers[c] {
			if left.Permits(&k.sys.Hardware[h]) {
				lost[h] += amount
			}
		}
	}
	largest, most := rules.None, 0.0
	for h, amount := range lost {
		if amount > most {
			largest, most = h, amount
		}
	}
	return largest
}
