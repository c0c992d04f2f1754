package cluster

import (
	"math"
	"slices"

	"github.com/outlast/outlast/models"
)

// maxPriority is the highest that a model takes.
const maxPriority = 1_000_000_000

var (
	neverPreempts = Caveat{ID: "never-preempts", Blocks: Always,
		Text: "these never evict a pod of lower priority, but the model lets them"}
	preemptedStays = Caveat{ID: "preempted-pod", Blocks: Always,
		Text: "these pods may be preempted, and the model does not count the room that they take when they are created again"}
	preemptedResident = Caveat{ID: "preempted-daemon", Blocks: IfNeeded,
		Text: "a pod of higher priority may evict these from a full node, which the model does not say"}
)

// settlePriorities turns priorities into the model's, which start at 0, and says where preemption there differs.
func (b *builder) settlePriorities() {
	var levels, preempting []int
	lowestNeeded := math.MaxInt
	for _, w := range b.judged {
		if w.Resident {
			continue
		}
		if levels = append(levels, w.Priority); !w.NeverPreempts {
			preempting = append(preempting, w.Priority)
		}
		if b.needed[w] && w.NeverPreempts {
			lowestNeeded = math.MinInt
		} else if b.needed[w] {
			lowestNeeded = min(lowestNeeded, w.Priority)
		}
	}
	slices.Sort(levels)
	levels = slices.Compact(levels)
	b.priority, b.expendable = map[*Workload]int{}, map[*Workload]bool{}
	if len(levels) < 2 {
		return
	}
	asWritten := levels[0] >= 0 && levels[len(levels)-1] <= maxPriority
	for _, w := range b.judged {
		if w.Resident {
			continue
		}
		priority := w.Priority
		if w.NeverPreempts && slices.ContainsFunc(preempting, func(p int) bool { return levels[0] < p && p <= priority }) {
			if c, when := neverPreempts, b.room().lacking[w]; when != never {
				c.With = append(when.options(), models.WithScheduler)
				b.notes.Caveat(c, w)
			}
		} else if w.NeverPreempts {
			priority = levels[0] // it is evicted by the same pods there, and evicts none
		}
		if b.priority[w] = priority; !asWritten {
			b.priority[w], _ = slices.BinarySearch(levels, priority)
		}
		b.expendable[w] = !b.needed[w] && w.Priority < lowestNeeded && lowestNeeded < math.MaxInt
	}
	if !asWritten {
		b.notes.Add(Approximated, "priorities are numbered from 0 in their order")
	}
}

// notePreemption raises the caveats for victims that the model treats otherwise than the cluster does.
func (b *builder) notePreemption() {
	lowestNeeded := math.MaxInt
	for _, w := range b.judged {
		if b.needed[w] && !w.Resident && w.NeverPreempts {
			lowestNeeded = math.MinInt
		} else if b.needed[w] && !w.Resident && w.restarts() {
			lowestNeeded = min(lowestNeeded, w.Priority)
		}
	}
	for _, w := range b.judged {
		c := preemptedStays
		switch {
		case w.Resident && w.Kind == "DaemonSet" && b.needed[w]:
			c = preemptedResident
		case w.Resident || w.Local || w.Unmanaged || w.Priority < lowestNeeded ||
			!slices.ContainsFunc(w.Replicas, func(r Replica) bool { return r.Stays }):
			continue
		}
		if when := b.room().evicts(w); when != never {
			c.With = append(when.options(), models.WithScheduler)
			b.notes.Caveat(c, w)
		}
	}
}

// restarts reports whether a replica that is lost with its node is started on another.
func (w *Workload) restarts() bool {
	return !w.Resident && !w.Local && !w.Unmanaged && slices.ContainsFunc(w.Replicas, func(r Replica) bool { return !r.Stays })
}
