package prove

// The steps of a proof by counting. The checker itself says which follow.

import (
	"context"
	"slices"

	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

// A derivation is a proof in the making, and what its steps have shown.
type derivation struct {
	*countingProver
	argument *count.Argument
	proof    *count.Proof
	lost     []bool // by component
}

// restate returns a proof that the events are fatal, or nil. The witness, which may be nil, suggests the weights.
func (p *countingProver) restate(ctx context.Context, events []rules.Event, w counting.Witness) *count.Proof {
	// These two are about a crash that comes first.
	switch w := w.(type) {
	case *counting.Share:
		if w.Crash != rules.None {
			events = []rules.Event{{Hardware: rules.Set{w.Crash}}}
		}
	case *counting.Skew:
		if domains := p.sys.Spreads[w.Spread].Domains; w.AfterCrash {
			events = []rules.Event{{Hardware: rules.Set{p.sys.Domains[domains[0]].Owner}}}
		}
	}
	uses := []bool{false}
	if p.sys.Start != nil && len(events) <= 1 {
		uses = []bool{true, false} // attrition does without
	}
	for _, fromPlacement := range uses {
		d := &derivation{countingProver: p, proof: &count.Proof{FromPlacement: fromPlacement}, lost: make([]bool, len(p.sys.Software))}
		for _, e := range events {
			d.proof.Events = append(d.proof.Events, count.Event{Recover: e.Recover, Hardware: p.hardwareNames(e.Hardware)})
		}
		var err error
		if d.argument, err = count.Begin(p.sys, p.def, p.failed, d.proof.Events, fromPlacement); err == nil && d.derive(ctx, w) {
			return d.proof
		}
	}
	return nil
}

func (d *derivation) derive(ctx context.Context, w counting.Witness) bool {
	if d.concludes(ctx, count.Contradiction{Placement: true}) {
		return true
	}
	for !d.def.Scheduler && ctx.Err() == nil && d.addLosses(ctx) {
	}
	d.addNeeds()
	for _, fn := range d.sys.Functionalities {
		if d.concludes(ctx, count.Contradiction{Unavailable: fn.Name}) {
			return true
		}
	}
	for s := 0; s < len(d.sys.Software) && ctx.Err() == nil; s++ {
		step := count.Copies{Software: d.sys.Software[s].Name, Count: d.argument.FewestCopies(s)}
		several := d.argument.AddCopies(step) == nil
		if several {
			d.proof.Copies = append(d.proof.Copies, step)
		}
		if (several || d.def.Scheduler) && d.concludes(ctx, count.Contradiction{TooFewCopies: step.Software}) ||
			several && d.concludes(ctx, count.Contradiction{Attrition: step.Software}) {
			return true
		}
	}
	if d.weigh(ctx, w) {
		return true
	}
	for i := 0; i < len(d.sys.Spreads) && ctx.Err() == nil; i++ {
		if d.concludes(ctx, count.Contradiction{Spread: i + 1}) {
			return true
		}
	}
	return false
}

func (d *derivation) concludes(ctx context.Context, c count.Contradiction) bool {
	d.proof.Contradiction = c
	return d.argument.Conclude(ctx, c) == nil
}

// addLosses tries each component once, providers first, and reports whether any step followed.
func (d *derivation) addLosses(ctx context.Context) bool {
	before := len(d.proof.Losses)
	local := make([]bool, len(d.sys.Functionalities)) // only these are usable on some computers and not on others
	for s := range d.sys.Software {
		sw := &d.sys.Software[s]
		local[sw.Functionality] = local[sw.Functionality] || !sw.RemoteUse
	}
	for _, s := range d.sys.ProvidersFirst {
		sw := &d.sys.Software[s]
		loss := count.Loss{Software: sw.Name}
		for c := 0; c < len(d.sys.Computers) && sw.Required.Count(local) > 0 && ctx.Err() == nil; c++ {
			if here := []string{d.sys.Hardware[c].Name}; d.argument.MayTake(s, c) && d.argument.AddLoss(count.Loss{Software: sw.Name, Computers: here}) == nil {
				loss.Computers = append(loss.Computers, here...)
			}
		}
		if loss.Computers != nil {
			d.proof.Losses = append(d.proof.Losses, loss)
		}
		if loss.Computers = nil; d.argument.AddLoss(loss) == nil {
			d.proof.Losses, d.lost[s] = append(d.proof.Losses, loss), true
		}
	}
	return len(d.proof.Losses) > before
}

// addNeeds follows requirements down from the critical functionalities.
func (d *derivation) addNeeds() {
	var todo []int
	for f, fn := range d.sys.Functionalities {
		if fn.Critical {
			todo = append(todo, f)
		}
	}
	for ; len(todo) > 0; todo = todo[1:] {
		purpose := &d.sys.Functionalities[todo[0]]
		var required []int
		for _, s := range purpose.Providers {
			required = append(required, d.sys.Software[s].Required...)
		}
		for _, f := range rules.SetOf(required...) {
			if step := (count.Need{Functionality: d.sys.Functionalities[f].Name, For: purpose.Name}); d.argument.AddNeed(step) == nil {
				d.proof.Needs, todo = append(d.proof.Needs, step), append(todo, f)
			}
		}
	}
}

// trimmed leaves out steps that the proof holds without, so that a person has less to read.
func (p *countingProver) trimmed(ctx context.Context, proof *count.Proof) *count.Proof {
	const work = 4_000_000
	tries := min(200, work/(1+len(p.sys.Software)*len(p.sys.Computers))+3)
	if proof.Contradiction.Packing != nil { // each check fills in its tables
		tries = 3
	}
	holds := func() bool {
		tries--
		return tries >= 0 && proof.Check(ctx, p.sys, p.def, p.failed) == nil
	}
	if name := proof.Contradiction.TooFewCopies; name != "" && len(proof.Copies) > 0 {
		proof.Copies = proof.Copies[len(proof.Copies)-1:]
	}
	for _, whole := range []bool{true, false} {
		dropSteps(&proof.Copies, whole, holds)
		dropSteps(&proof.Needs, whole, holds)
		dropSteps(&proof.Losses, whole, holds)
	}
	return proof
}

// dropSteps takes away all the steps, or else each from the last, wherever the proof still holds then.
func dropSteps[Step any](steps *[]Step, whole bool, holds func() bool) {
	const mostSingly = 200
	try := func(fewer []Step) {
		kept := *steps
		if *steps = fewer; !holds() {
			*steps = kept
		}
	}
	if whole && len(*steps) > 0 {
		try(nil)
	}
	for i := len(*steps) - 1; !whole && i >= 0 && len(*steps) <= mostSingly; i-- {
		try(slices.Concat((*steps)[:i], (*steps)[i+1:]))
	}
}

func (p *countingProver) hardwareNames(hardware rules.Set) (names []string) {
	for _, h := range hardware {
		names = append(names, p.sys.Hardware[h].Name)
	}
	return names
}

func (p *countingProver) softwareNames(software rules.Set) (names []string) {
	for _, s := range software {
		names = append(names, p.sys.Software[s].Name)
	}
	return names
}
