// Command encoding is all of outlast, with one more encoding. Try:
//
//	go run . solve --encoding copies --no-shortcuts MODEL
//	go run . compare --random 100 --engines explicit,lazy,copies/no-shortcuts
//
// This file alone is enough for a module of your own: see docs/researchers.md.
package main

import (
	"github.com/outlast/outlast/cmd/outlast/cli"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/z3x"
)

func main() {
	const exact = true // all below holds of every resilient state, so it may prove a refusal
	copies := encode.Extend(encode.Lazy(), "copies", exact, encode.Extension{
		Frame:           copyOutlastsEachCrash,
		Reconfiguration: lostStateStaysLost,
		AtMost:          pairwise,
	})
	cli.Main(cli.Program{Encodings: []encode.Encoding{copies}})
}

// copyOutlastsEachCrash is a lemma: if no provider of a critical functionality
// can be started afresh, then each crash must leave a live copy of one.
func copyOutlastsEachCrash(f encode.Frame) {
	if !f.RequiresCritical() {
		return
	}
	sys := f.System()
	for crash := range f.Crashes() { // none if the frame has no event left to survive
		failed := crash.ApplyTo(f.Failed())
		live := sys.Live(failed)
		for _, critical := range sys.Critical(failed) {
			var ways []z3x.Term
			for _, s := range sys.Functionalities[critical].Providers {
				if sys.Software[s].Startable(false) {
					ways = append(ways, z3x.True)
				}
				for c := range sys.Computers {
					if live[c] {
						ways = append(ways, f.Placement().Instance(s, c), f.Placement().Member(s, c))
					}
				}
			}
			f.Formula().Assert(f.Formula().Or(ways...))
		}
	}
}

// lostStateStaysLost says that what cannot be started has a copy only if the event left one.
func lostStateStaysLost(r encode.Reconfiguration) {
	sys, formula := r.To.System(), r.To.Formula()
	for s := range sys.Software {
		exists := func(p encode.Placement) z3x.Term {
			var copies []z3x.Term
			for c := range sys.Computers {
				copies = append(copies, p.Instance(s, c), p.Member(s, c))
			}
			return formula.Or(copies...)
		}
		if !sys.Software[s].Startable(r.Event.Recover) {
			formula.Assert(formula.Implies(exists(r.To.Placement()), exists(r.From)))
		}
	}
}

// pairwise writes "at most one" as a clause for each pair, and leaves other sums to outlast.
func pairwise(f *z3x.Formula, ws []z3x.Weighted, k int64) bool {
	if k > 1 || len(ws) > 12 {
		return false
	}
	for i, a := range ws {
		f.Assert(f.AtMost(ws[i:i+1], k)) // a weight may be above 1
		for _, b := range ws[:i] {
			f.Assert(f.Or(a.Term.Not(), b.Term.Not()))
		}
	}
	return true
}
