package plan

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// shortage looks for a count by which no placement at all has room, with the drained computers or one of the largest away.
func (d *diagnosis) shortage(ctx context.Context) []blocker {
	definition := d.Problem.Definition
	definition.Scheduler = false // what no planner can place, no scheduler can
	for _, away := range d.absences(d.largest()) {
		if ctx.Err() != nil {
			break
		}
		bounds := counting.New(d.sys.WithDown(away), definition)
		q := counting.Question{Failed: d.Start.Failed.Minus(away)}
		var history counting.History
		history.Witness, _ = bounds.Refute(q).Found()
		if q.Depth = -1; history.Witness == nil && !d.Options.AvailableOnly {
			history, _ = bounds.FatalHistory(ctx, q).Found()
		}
		if short, ok := history.Witness.(*counting.Shortage); ok {
			return []blocker{d.describeShortage(short, away, history.Events)}
		}
	}
	return nil
}

// largest returns, for some of the types of computer that go down, the one with most cores and RAM.
func (d *diagnosis) largest() (largest rules.Set) {
	const most = 8
	bySize := slices.Clone(d.Options.Rolling.Among(d.live))
	slices.SortStableFunc(bySize, func(a, b int) int {
		x, y := &d.sys.Computers[a], &d.sys.Computers[b]
		return cmp.Or(cmp.Compare(y.Cores, x.Cores), cmp.Compare(y.RAM, x.RAM))
	})
	seen := map[string]bool{}
	for _, c := range bySize {
		if kind := d.sys.Hardware[c].Type; !seen[kind] && len(seen) < most {
			largest, seen[kind] = largest.With(c), true
		}
	}
	return largest
}

func (d *diagnosis) describeShortage(short *counting.Shortage, away rules.Set, events []rules.Event) (b blocker) {
	resource := &d.sys.Resources[short.Resource]
	var crashed, software rules.Set
	for _, e := range events {
		crashed = e.ApplyTo(crashed)
	}
	for _, item := range short.Items {
		software = append(software, item.Software)
	}
	what := text.Some(text.SoftwareNames(d.sys, rules.SetOf(software...)))
	b.Obstacle = Obstacle{Kind: "room", Subject: resource.Name, Text: d.while(away)}
	if len(crashed) > 0 {
		b.Text += "after a crash of " + text.Some(d.sys.HardwareNames(crashed)) + ", "
	}
	switch {
	case resource.Kind == rules.ApartResource:
		b.Pos = d.sys.Model.Pos("apart", fmt.Sprint(resource.Rule))
		b.Text += "too few places are left to keep " + what + " apart"
	case short.By == counting.Volume:
		b.Text += fmt.Sprintf("what must run (%s) needs %s, and the computers left for it have %s: %s short",
			what, phrase.Amount(resource, short.Need), phrase.Amount(resource, short.Have), phrase.Amount(resource, short.Need-short.Have))
	default:
		b.Text += fmt.Sprintf("what must run (%s) cannot be divided among the computers left for it, for lack of %s", what, resource.Name)
	}
	if len(short.Computers) > 0 {
		spares := 1
		if short.Have > 0 && short.Need > short.Have && resource.Kind != rules.ApartResource {
			each := max(short.Have/int64(len(short.Computers)), 1)
			spares = int(min((short.Need-short.Have+each-1)/each, 1000))
		}
		like := slices.MaxFunc(short.Computers, func(a, b int) int { return cmp.Compare(d.sys.Computers[a].Cores, d.sys.Computers[b].Cores) })
		b.remedies = []remedy{d.addSpares(like, spares), d.addSpares(like, spares+1)}
	}
	if len(crashed) > 0 {
		b.remedies = slices.Insert(b.remedies, min(1, len(b.remedies)), d.availableOnly()...)
	}
	return b
}
