package prove

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

// byCounting looks for a proof, within a fixed amount of work.
func byCounting(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set) outcome.Of[*count.Proof] {
	const work = 200_000_000
	p := &countingProver{sys: sys, def: def, failed: failed, bounds: counting.New(sys, def), work: work}
	for _, search := range []func(context.Context) *count.Proof{p.atOnce, p.afterLargest, p.afterOthers, p.byPacking} {
		if proof := search(ctx); proof != nil && proof.Check(ctx, sys, def, failed) == nil {
			return outcome.Found(p.trimmed(ctx, proof))
		}
		if ctx.Err() != nil {
			return outcome.GaveUp[*count.Proof](ctx.Err())
		}
		if def.Scheduler { // a first placement has no history
			break
		}
	}
	return outcome.None[*count.Proof]()
}

// A countingProver asks the engine's bounds which histories are fatal, and restates why in the checker's steps.
type countingProver struct {
	sys    *rules.System
	def    rules.Definition
	failed rules.Set
	bounds *counting.Bounds
	work   int // left for trying weights: pairs of an item and a computer
}

// question returns what some events leave to be answered.
func (p *countingProver) question(events []rules.Event) counting.Question {
	q := counting.Question{Failed: p.failed, Depth: -1, Chosen: p.sys.Start == nil && len(events) == 0}
	if p.def.OneStep {
		q.Depth = 1 - len(events)
	}
	for _, e := range events {
		q.Failed, q.Recovery = e.ApplyTo(q.Failed), e.Recover
	}
	if p.sys.Start != nil && len(events) <= 1 {
		q.From = p.sys.RemoveDead(p.sys.RemoveDead(p.sys.Start, p.failed).Placement, q.Failed).Placement
	}
	return q
}

func (p *countingProver) atOnce(ctx context.Context) *count.Proof {
	var w counting.Witness
	if !p.def.Scheduler {
		w, _ = p.bounds.Refute(p.question(nil)).Found()
	}
	return p.restate(ctx, nil, w)
}

// afterLargest crashes what takes the most room with it.
func (p *countingProver) afterLargest(ctx context.Context) *count.Proof {
	if h, ok := p.bounds.FatalHistory(ctx, p.question(nil)).Found(); ok {
		return p.restate(ctx, h.Events, h.Witness)
	}
	return nil
}

func (p *countingProver) afterOthers(ctx context.Context) *count.Proof {
	const mostHistories, work, small = 2000, 20_000_000, 100
	size := len(p.sys.Software) + len(p.sys.Hardware)
	left, unprompted := min(mostHistories, work/size+1), small*small/(size*size)
	for events := range p.histories() {
		if left--; left < 0 || ctx.Err() != nil {
			break
		}
		// The checker's steps show a little more than the bounds do, so a small model gets some tries without a witness.
		if w, ok := p.bounds.Refute(p.question(events)).Found(); ok || unprompted > 0 {
			unprompted--
			if proof := p.restate(ctx, events, w); proof != nil {
				return proof
			}
		}
	}
	return nil
}

func (p *countingProver) byPacking(ctx context.Context) *count.Proof {
	for _, effort := range []counting.Effort{counting.Brief, counting.Thorough} {
		result := p.bounds.FatalPacking(ctx, p.question(nil), effort)
		if h, ok := result.Found(); ok {
			return p.restate(ctx, h.Events, h.Witness)
		}
		if !errors.Is(result.GaveUp(), counting.ErrEffort) {
			break
		}
	}
	const mostHistories, work, mostHard = 200, 20_000_000, 4
	left, hard := min(mostHistories, work/(1+len(p.sys.Software)*len(p.sys.Computers))), 0
	for events := range p.histories() {
		if left--; left < 0 || hard == mostHard || ctx.Err() != nil {
			break
		}
		result := p.bounds.Relax(p.question(events)).Demand().NoPacking(ctx, counting.Brief)
		w, ok := result.Found()
		if ok {
			if proof := p.restate(ctx, events, w); proof != nil {
				return proof
			}
		}
		if ok || errors.Is(result.GaveUp(), counting.ErrEffort) {
			hard++
		}
	}
	return nil
}

// histories yields allowed ones, the likeliest to be fatal first: the loss of all that
// some component can use, the recovery of all, each single crash, and then every first event.
func (p *countingProver) histories() iter.Seq[[]rules.Event] {
	return func(yield func([]rules.Event) bool) {
		seen := map[string]bool{"": true}
		offer := func(events ...rules.Event) bool {
			key := ""
			for _, e := range events {
				key += e.Key()
			}
			known := seen[key]
			seen[key] = true
			return known || yield(events)
		}
		for _, target := range p.targets() {
			events := p.takeDown(target)
			if len(events) > 0 && !(offer(events[0]) && offer(events...)) {
				return
			}
		}
		if e := (rules.Event{Recover: true, Hardware: p.failed}); p.sys.Allowed(p.def, p.failed, e) && !offer(e) {
			return
		}
		for h := range p.sys.Hardware {
			if e := (rules.Event{Hardware: rules.Set{h}}); p.sys.Allowed(p.def, p.failed, e) && !offer(e) {
				return
			}
		}
		for e := range p.sys.Events(p.def, p.failed, nil) {
			if !offer(e) {
				return
			}
		}
	}
}

// targets lists hardware that some component cannot do without: the devices of a type, or the computers that suit it.
func (p *countingProver) targets() (targets []rules.Set) {
	const most = 64
	for _, t := range p.sys.DeviceTypes[:min(len(p.sys.DeviceTypes), most)] {
		targets = append(targets, t.StandAlone.Union(t.BuiltInto))
	}
	for s := 0; s < len(p.sys.Software) && len(targets) < 2*most; s++ {
		if eligible := p.bounds.Eligible(s); !slices.ContainsFunc(targets, eligible.Equal) {
			targets = append(targets, eligible)
		}
	}
	return targets
}

// takeDown returns allowed events that leave as little of the target live as a greedy choice can.
func (p *countingProver) takeDown(target rules.Set) (events []rules.Event) {
	const mostCrashes = 256
	for failed := p.failed; len(failed) < len(p.failed)+mostCrashes && (len(events) == 0 || !p.def.OneStep); {
		var e rules.Event
		left := p.sys.Allowance(failed, true)
		crash := func(h int) {
			left.Spend(&p.sys.Hardware[h], 1)
			e.Hardware = e.Hardware.With(h)
		}
		for len(e.Hardware) < mostCrashes {
			h := p.mostHarmful(target.Among(p.sys.Live(e.ApplyTo(failed))), left)
			if h == rules.None {
				break
			}
			crash(h)
		}
		for h := 0; h < len(p.sys.Hardware) && p.def.WorstCaseOnly && len(e.Hardware) > 0; h++ {
			if left.Permits(&p.sys.Hardware[h]) && !failed.Has(h) && !e.Hardware.Has(h) {
				crash(h)
			}
		}
		if !p.sys.Allowed(p.def, failed, e) {
			break
		}
		events, failed = append(events, e), e.ApplyTo(failed)
	}
	return events
}

// mostHarmful returns the hardware that may crash and takes most of some live hardware with it, or rules.None.
func (p *countingProver) mostHarmful(live rules.Set, left rules.Allowance) int {
	best, takes := rules.None, map[int]int{}
	for _, victim := range live {
		for _, h := range p.sys.HangsOn(victim).With(victim) {
			if takes[h]++; left.Permits(&p.sys.Hardware[h]) && takes[h] > takes[best] {
				best = h
			}
		}
	}
	return best
}
