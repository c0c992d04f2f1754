package audit

import (
	"slices"

	"github.com/outlast/outlast/analysis/audit/internal/sets"
)

// Undecided is the kind of a baseline entry that accepts an open question. No finding has it.
const Undecided Kind = "undecided"

// anyFailure is the scope of a question that is open for more than some listed sets.
const anyFailure = "any failure"

// OpenQuestions are what an audit that is not complete leaves open, as entries for a baseline. Their ids are:
//
//	undecided/zone/shop/web         whether the scheduler strands shop/web when a zone fails; likewise for other scopes
//	undecided/any-failure/shop/web  whether any failure loses or strands it
//	undecided/conflicting           whether what is critical can always be restored together
//
// Accepting one proves nothing, and hides no finding: if a later audit shows a loss there, that is new.
type OpenQuestions struct {
	// Accepted are those that the baseline lists, each with its reason.
	Accepted, Others []BaselineEntry
}

// AllAccepted reports whether there are open questions, and the baseline lists them all.
func (q OpenQuestions) AllAccepted() bool { return len(q.Accepted) > 0 && len(q.Others) == 0 }

// OpenQuestions returns what is open, split by a baseline, which may be nil. It is for an audit that ended
// by itself: what is open when its context ends is a matter of chance, and must not be accepted.
func (r *Result) OpenQuestions(b *Baseline) (q OpenQuestions) {
	if r.Complete || r.Start == nil {
		return q
	}
	var listed map[string]BaselineEntry
	if b != nil {
		listed = b.byID()
	}
	for _, open := range r.openQuestions() {
		entry, accepted := listed[open.ID]
		if !accepted && open.Subject != "" {
			entry, accepted = listed[findingID(Undecided, anyFailure, open.Subject)]
		}
		if open.Reason = entry.Reason; accepted {
			q.Accepted = append(q.Accepted, open)
		} else {
			q.Others = append(q.Others, open)
		}
	}
	return q
}

func (r *Result) openQuestions() (list []BaselineEntry) {
	// A search for stranded sets that stops early leaves every functionality incomplete, unless it is stranded from the start.
	everySetSeen := slices.ContainsFunc(r.Functionalities, func(fn Functionality) bool { return fn.Complete && !sets.Covers(fn.Stranded, nil) })
	d := newDiagnoser(r)
	for _, fn := range r.Functionalities {
		add := func(scope string) {
			list = append(list, BaselineEntry{ID: findingID(Undecided, scope, fn.Name), Kind: Undecided, Subject: fn.Name})
		}
		switch {
		case fn.Complete:
		case !everySetSeen || !fn.CompleteButForStranded || len(fn.Undecided) == 0:
			add(anyFailure)
		default:
			for _, set := range fn.Undecided {
				add(d.scope(set))
			}
		}
	}
	// With a scheduler a conflict strands something, so the questions above include it.
	if len(list) == 0 || len(r.Functionalities) > 1 && !r.Problem.Definition.Scheduler {
		list = append(list, BaselineEntry{ID: string(Undecided) + "/" + string(Conflicting), Kind: Undecided})
	}
	slices.SortFunc(list, compareEntries)
	return slices.CompactFunc(list, func(a, b BaselineEntry) bool { return a.ID == b.ID })
}
