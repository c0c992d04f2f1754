package cluster

import (
	"cmp"
	"slices"

	"github.com/outlast/outlast/models"
)

// addCaveats writes the caveats into the model, blocking only where they could matter to something critical.
func (b *builder) addCaveats() {
	b.callableMayFail = slices.ContainsFunc(b.Workloads, func(w *Workload) bool { return w.BehindService && !w.Resident && !b.needed[w] })
	for _, r := range b.notes.caveats {
		var groups [anyHistory + 1][]*Workload
		for _, w := range r.workloads {
			if _, kept := b.number[w]; kept {
				when := b.matters(r.Blocks, w)
				groups[when] = append(groups[when], w)
			}
		}
		if len(r.workloads) == 0 || len(r.subjects) > 0 {
			b.addCaveat(r, b.matters(r.Blocks, nil), nil, r.subjects)
		}
		for _, when := range []occasion{anyHistory, withRecoveries, never} {
			if len(groups[when]) > 0 {
				b.addCaveat(r, when, groups[when], nil)
			}
		}
	}
	weight := func(c models.Caveat) int {
		if !c.Blocks {
			return 2
		}
		return min(len(c.With), 1)
	}
	slices.SortStableFunc(b.model.Caveats, func(x, y models.Caveat) int { return cmp.Compare(weight(x), weight(y)) })
}

func (b *builder) addCaveat(r *raised, when occasion, workloads []*Workload, subjects []string) {
	c := models.Caveat{ID: r.ID, Blocks: when != never}
	if c.Blocks {
		c.With = slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.With, when.options()))))
	}
	listed := map[string]bool{}
	for _, w := range workloads {
		subjects = append(subjects, b.workloadNames[w])
		for _, m := range Members(w)[:len(b.components[w])] {
			if name := b.provided(m).name; !listed[name] {
				c.Software, listed[name] = append(c.Software, name), true
			}
		}
	}
	c.Text = printable(withSubjects(r.Text, subjects))
	b.model.Caveats = append(b.model.Caveats, c)
}

// matters says when a caveat on a workload, or with nil on all of them, could make a yes false.
func (b *builder) matters(condition Condition, w *Workload) occasion {
	switch {
	case condition == Never:
		return never
	case condition == IfCrowded:
		return b.room().worst
	case condition == Always || w == nil && condition == IfNeeded:
		return anyHistory
	case w == nil:
		when := never
		for _, each := range b.judged {
			when = max(when, b.matters(condition, each))
		}
		return when
	case !b.needed[w]:
		return never
	case condition == IfNeeded, condition == IfOthersMayFail && b.callableMayFail:
		return anyHistory
	case condition == IfOthersMayFail:
		return never
	case condition == IfNotReplaced && every(Members(w), Member.replaced) && len(b.StartRequires)+len(w.services()) == 0:
		return min(b.room().lacking[w], b.mustStart(w))
	}
	return b.mustStart(w)
}

// mustStart says when a verdict may rest on a replica of the workload being started.
func (b *builder) mustStart(w *Workload) occasion {
	unseen := slices.ContainsFunc(w.Replicas, func(r Replica) bool { return r.Node < 0 || r.Guessed })
	switch {
	case !b.Running:
		return anyHistory
	case !unseen && (w.Resident || w.Local || w.Unmanaged):
		return never
	case !unseen && !w.restarts():
		return withRecoveries
	}
	checked := map[*functionality]bool{}
	for _, m := range Members(w) {
		for _, f := range b.servedBy[m] {
			if !checked[f] && !b.outlivesFailures(f) {
				return anyHistory
			}
			checked[f] = true
		}
	}
	if b.room().evicts(w) == anyHistory {
		return anyHistory
	}
	return withRecoveries
}

// outlivesFailures reports whether enough of the members that are ready now are left after any allowed failures.
func (b *builder) outlivesFailures(f *functionality) bool {
	onNode, running := map[int]float64{}, 0.0
	for _, m := range f.members {
		if r := m.replica(); r.Node >= 0 && !r.Guessed && !r.Unready {
			onNode[r.Node]++
			running++
		}
	}
	return running-b.worstLoss(onNode, true) >= float64(f.atLeast)
}

var (
	guessedPlacement = Caveat{ID: "placement-guessed", Blocks: IfCrowded, With: []string{models.WithScheduler},
		Text: "the files do not show where these will run, so they were put where there is room " +
			"(solve --scheduler with --no-placement judges every placement)"}
	staysThroughRecoveries = Caveat{ID: "replaced-on-recovery", Blocks: IfStarted, With: []string{models.WithRecoveries},
		Text: "a lost pod of these waits for its own node, but the model starts it when any node comes back"}
)

// noteGuesses raises the caveats for what the builder itself guessed or left out.
func (b *builder) noteGuesses() {
	spread := map[*Workload]bool{}
	for _, s := range b.Spreads {
		for _, m := range s.Members {
			spread[m.Workload] = true
		}
	}
	failing := ""
	if b.options.ZoneFailures > 0 {
		failing = Zone
	}
	if b.options.RegionFailures > 0 {
		failing = Region
	}
	for _, w := range b.judged {
		if slices.ContainsFunc(w.Replicas, func(r Replica) bool { return r.Guessed && len(r.Eligible) > 1 }) {
			c := guessedPlacement
			// Another placement may leave more replicas to one failure than can be replaced.
			replaced := w.restarts() && len(b.StartRequires)+len(w.services()) == 0 && (!spread[w] || b.atLeast(w) == 1)
			if b.needed[w] && !replaced && (len(w.Replicas) == 1 || !b.keptApart(w, failing)) {
				c.Blocks = IfNeeded
			}
			b.notes.Caveat(c, w)
		}
		if b.options.Events() > 1 && !w.Local && slices.ContainsFunc(w.Replicas, func(r Replica) bool { return r.Stays }) {
			b.notes.Caveat(staysThroughRecoveries, w)
		}
	}
}
