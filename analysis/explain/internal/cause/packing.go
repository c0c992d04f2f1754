package cause

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// NoPacking is [Find] for copies that cannot be divided among the computers, though
// the sums allow it. It may take seconds, so it is for a state that is known to be lost.
func NoPacking(ctx context.Context, sys *rules.System, state rules.State, freedom Freedom) *Cause {
	questions := []counting.Question{{Failed: state.Failed}}
	if freedom != FromScratch {
		questions = append(questions, counting.Question{Failed: state.Failed, From: state.Placement, Recovery: freedom == AfterRecovery})
	}
	for _, effort := range []counting.Effort{counting.Brief, counting.Thorough} {
		for _, q := range questions {
			d := relax(sys, q).Demand()
			if w, ok := d.NoPacking(ctx, effort).Found(); ok {
				c := newDivision(sys, d, w).cause()
				c.Inevitable = q.From == nil
				return c
			}
		}
	}
	return nil
}

// A division words a witness of package packing.
type division struct {
	*counting.NoPacking
	// pool has the copies that the proof is about, and the computers.
	pool     pool
	byWeight map[int64][]counting.Item
	// What the copies weigh, what all computers hold, and the most that one does.
	weight, holds, most int64
}

func newDivision(sys *rules.System, d *counting.Demand, w *counting.NoPacking) *division {
	v := &division{NoPacking: w, pool: pool{&counting.Pool{Fixed: w.Fixed}, d, sys}, byWeight: map[int64][]counting.Item{}}
	for i, items := range w.Items {
		weight := w.Proof.Weights[i]
		if weight > 0 || w.Proof.ByCases && !slices.Contains(w.Proof.Without, i) {
			v.pool.Items, v.byWeight[weight] = append(v.pool.Items, items...), append(v.byWeight[weight], items...)
			v.weight += weight * int64(len(items))
		}
	}
	for b, computers := range w.Computers {
		v.pool.Computers = v.pool.Computers.Union(computers)
		v.holds, v.most = v.holds+w.Proof.Holds[b]*int64(len(computers)), max(v.most, w.Proof.Holds[b])
	}
	return v
}

func (v *division) cause() *Cause {
	p, users := v.pool, components(v.pool.Items)
	who, staying := p.who(users), v.staying()
	if len(p.Items) > len(users) {
		who = fmt.Sprintf("the %d copies of %s", len(p.Items), who)
	}
	claim := fmt.Sprintf("%s %s not fit on %s", who, phrase.Pick(len(p.Items), "does", "do"), strings.TrimSuffix(p.where(), ","))
	if left := len(p.Computers); len(v.Computers) == 1 && len(staying) == 0 && v.most > 0 {
		claim = fmt.Sprintf("%s need at least %d computers, and only %d%s %s left", who, max(int64(left)+1, (v.weight+v.most-1)/v.most),
			left, p.ifNotEverywhere(phrase.Pick(left, " that suits", " that suit")), phrase.Pick(left, "is", "are"))
	}
	words := fmt.Sprintf("%s: %s%s", claim, v.reason(), obstacles(p.sys, staying))
	return &Cause{Text: words, Lost: p.lost(p.Items, staying), Fragile: rules.None}
}

// reason tells the proof, in full if it has few weights.
func (v *division) reason() string {
	const fewWeights = 3
	p, weights := v.pool, slices.Sorted(maps.Keys(v.byWeight))
	given, computer := v.limits(), "no computer"+v.pool.ifNotEverywhere(" that suits")
	alike := v.holds == v.most*int64(len(p.Computers))
	switch {
	case v.Proof.ByCases:
		return fmt.Sprintf("%s, every way to fill the computer that holds %s leaves too little room for the rest",
			given, p.who(components(v.Items[v.Proof.Item][:1])))
	case v.most < weights[0]:
		return fmt.Sprintf("%s, %s has room for %s", given, computer, phrase.Pick(len(p.Items), "it", "any of them"))
	case len(weights) == 1 && alike:
		return fmt.Sprintf("%s, %s holds %s of them", given, computer, spelled(int(v.most/weights[0])+1))
	case len(weights) == 1:
		return fmt.Sprintf("%s, those computers hold at most %d of the %d", given, v.holds/weights[0], len(p.Items))
	case len(weights) <= fewWeights && v.most <= 12:
		var counts []string
		for _, weight := range slices.Backward(weights) {
			items := v.byWeight[weight]
			counts = append(counts, fmt.Sprintf("%d%s for %s", weight, phrase.Pick(len(items), "", " each"), p.who(components(items))))
		}
		bound := fmt.Sprintf("those computers hold at most %d", v.holds)
		if alike {
			bound = fmt.Sprintf("%s holds more than %d", computer, v.most)
		}
		return fmt.Sprintf("count %s; that makes %d, and %s, %s", strings.Join(counts, "; "), v.weight, given, bound)
	case alike:
		return fmt.Sprintf("%s, each uses up a share of a computer, with the room that it leaves unusable, and the shares add up to more than %d",
			given, (v.weight-1)/v.most)
	}
	return given + ", each uses up a share of a computer, with the room that it leaves unusable, and the shares add up to more than there is"
}

// limits returns "given their cores and RAM".
func (v *division) limits() string {
	var amounts, apart []string
	for _, id := range v.Resources {
		switch r := &v.pool.sys.Resources[id]; {
		case !v.takes(id):
		case r.Kind == rules.ApartResource:
			apart = []string{"the apart rules"}
		default:
			amounts = append(amounts, phrase.Resource(r))
		}
	}
	if len(amounts) > 0 {
		amounts[0] = "their " + amounts[0]
	}
	return "given " + text.And(append(amounts, apart...))
}

// takes reports whether one of the copies takes some of a resource.
func (v *division) takes(resource int) bool {
	return slices.ContainsFunc(v.pool.Items, func(it counting.Item) bool { return v.pool.sys.Software[it.Software].Demand(resource) > 0 })
}

// staying returns the components with fixed copies that take room from the others.
func (v *division) staying() (set rules.Set) {
	for _, r := range v.Resources {
		if !v.takes(r) {
			continue
		}
		var limits []int
		for _, c := range v.pool.Computers {
			limits = append(limits, v.pool.sys.Resources[r].LimitsOn[c]...)
		}
		set = set.Union(pool{&counting.Pool{Resource: r, Limits: rules.SetOf(limits...), Fixed: v.Fixed}, v.pool.demand, v.pool.sys}.staying())
	}
	return set
}
