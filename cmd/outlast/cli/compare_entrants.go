package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// entrants is the default panel. A new encoding joins by itself.
func entrants() []compare.Entrant {
	const reducible = rules.AllGuarantees &^ rules.AlwaysCritical // or else the explicit engine has one search
	all := []compare.Entrant{
		{Name: "explicit", Engine: explicit.Engine{}},
		{Name: "explicit/partial", Engine: explicit.Engine{Reduction: explicit.Partial}, Repeats: "explicit", Unless: reducible},
		{Name: "explicit/none", Engine: explicit.Engine{Reduction: explicit.None}, Repeats: "explicit", Unless: reducible},
		{Name: "explicit/no-guarantees", Engine: explicit.Engine{}, Without: rules.AllGuarantees, Repeats: "explicit", Unless: reducible},
	}
	for i := 1; i < len(all); i++ {
		all[i].RepeatsForScheduler = all[0].Name
	}
	encodings := encodings()
	for i, e := range encodings {
		enter := func(variant string, eng encode.Engine) {
			eng.Encoding = e
			entrant := compare.Entrant{Name: e.Name() + variant, Engine: eng, Inexact: !e.Exact()}
			if i > 0 { // an encoding is of a planner's histories
				entrant.RepeatsForScheduler = encodings[0].Name() + variant
			}
			all = append(all, entrant)
		}
		enter("", encode.Engine{})
		enter("/no-shortcuts", encode.Engine{NoShortcuts: true})
		if i == 0 {
			enter("/"+z3x.Circuit.String(), encode.Engine{NoShortcuts: true, Form: z3x.Circuit})
			all = append(all, compare.Entrant{Name: e.Name() + "/no-guarantees", Engine: encode.Engine{Encoding: e}, Without: rules.AllGuarantees})
			all = append(all,
				compare.Entrant{Name: e.Name() + "/strategy", Engine: encode.Engine{Encoding: e, Prefer: encode.PreferStrategy}, RepeatsForScheduler: e.Name()},
				compare.Entrant{Name: e.Name() + "/parts", Engine: encode.Engine{Encoding: e, Prefer: encode.PreferParts}, RepeatsForScheduler: e.Name()})
		}
	}
	return all
}

// The parts of an engine's name, besides its encoding and its form.
const (
	noShortcutsPart        = "no-shortcuts"
	noLemmasPart           = "no-lemmas"
	noSymmetryBreakingPart = "no-symmetry-breaking"
	solverPart             = "solver"
)

// composedEntrant reads ENCODING[/no-shortcuts][/FORM][/no-lemmas][/no-symmetry-breaking][/solver].
// Each part turns the shortcuts off, as they would hide what it changes.
func composedEntrant(name string, solver *z3x.Command) (compare.Entrant, error) {
	encodings := encodings()
	parts := strings.Split(name, "/")
	i := slices.IndexFunc(encodings, func(e encode.Encoding) bool { return e.Name() == parts[0] })
	if i < 0 {
		return compare.Entrant{}, noSuchEngine(name)
	}
	parts = parts[1:]
	eng := encode.Engine{Encoding: encodings[i], NoShortcuts: len(parts) > 0}
	take := func(part string) bool {
		at := slices.Index(parts, part)
		if at >= 0 {
			parts = slices.Delete(parts, at, at+1)
		}
		return at >= 0
	}
	take(noShortcutsPart)
	for _, form := range z3x.Forms() {
		if take(form.String()) {
			eng.Form = form
			break
		}
	}
	eng.NoLemmas, eng.NoSymmetryBreaking = take(noLemmasPart), take(noSymmetryBreakingPart)
	external := take(solverPart)
	switch {
	case len(parts) > 0:
		return compare.Entrant{}, noSuchEngine(name)
	case external && solver == nil:
		return compare.Entrant{}, fmt.Errorf("%s needs --solver COMMAND", name)
	case external:
		eng.Solver = solver
	}
	entrant := compare.Entrant{Name: name, Engine: eng, Inexact: !encodings[i].Exact()}
	if i > 0 {
		entrant.RepeatsForScheduler = encodings[0].Name() + strings.TrimPrefix(name, encodings[i].Name())
	}
	return entrant, nil
}

func noSuchEngine(name string) error {
	var names, forms []string
	for _, e := range entrants() {
		names = append(names, e.Name)
	}
	for _, form := range z3x.Forms() {
		forms = append(forms, form.String())
	}
	var known []string
	for _, e := range encodings() {
		known = append(known, e.Name())
	}
	return fmt.Errorf("there is no engine %q: use %s; or ENCODING[/%s][/FORM][/%s][/%s][/%s], where ENCODING is %s, and FORM is %s",
		name, strings.Join(names, ", "), noShortcutsPart, noLemmasPart, noSymmetryBreakingPart, solverPart, text.Or(known), text.Or(forms))
}

// usesSolver reports whether an entrant runs the program of --solver.
func usesSolver(e compare.Entrant) bool {
	eng, ok := e.Engine.(encode.Engine)
	return ok && eng.Solver != nil
}

func (r *compareRun) choosePanel() (err error) {
	// Models go to the cores whole, so that each engine's times and sizes are its own.
	r.panel = compare.Panel{Entrants: entrants(), Patience: r.patience, Jobs: 1, MemoryLimit: r.memoryLimit}
	chosen := r.options.flags.Changed("engines")
	if chosen {
		if r.panel.Entrants, err = r.namedEntrants(); err != nil {
			return fmt.Errorf("--engines: %w", err)
		}
	}
	switch n := len(r.panel.Entrants); {
	case r.solver != nil && !slices.ContainsFunc(r.panel.Entrants, usesSolver):
		return errors.New("--solver: no engine would run it; name one with /solver, as in --engines lazy/no-shortcuts,lazy/solver")
	case chosen && r.keys && n != 1:
		return errors.New("--engines: name one for --keys")
	case !r.keys && n < 2:
		return errors.New("--engines: name at least two")
	}
	for _, name := range untested(r.panel.Entrants, program.Encodings) {
		r.warn("shortcuts settle most questions before the %s encoding is used: to test it, name %[1]s/%s", name, noShortcutsPart)
	}
	return nil
}

// untested returns the names of the encodings that are entered only with the shortcuts on.
func untested(entrants []compare.Entrant, encodings []encode.Encoding) (names []string) {
	for _, encoding := range encodings {
		name := encoding.Name()
		if slices.ContainsFunc(entrants, func(e compare.Entrant) bool { return e.Name == name }) &&
			!slices.ContainsFunc(entrants, func(e compare.Entrant) bool { return strings.HasPrefix(e.Name, name+"/") }) {
			names = append(names, name)
		}
	}
	return names
}

// namedEntrants keeps the user's order in an experiment. Otherwise those of the
// default panel come first and in its order, which decides who is the referee.
func (r *compareRun) namedEntrants() (named []compare.Entrant, _ error) {
	defaults := entrants()
	index := func(in []compare.Entrant, name string) int {
		return slices.IndexFunc(in, func(e compare.Entrant) bool { return e.Name == name })
	}
	for _, name := range r.engines {
		if index(named, name) >= 0 {
			continue
		}
		if index(defaults, name) < 0 {
			composed, err := composedEntrant(name, r.solver)
			if err != nil {
				return nil, err
			}
			defaults = append(defaults, composed)
		}
		named = append(named, defaults[index(defaults, name)])
	}
	if !r.measuring() {
		slices.SortFunc(named, func(a, b compare.Entrant) int { return index(defaults, a.Name) - index(defaults, b.Name) })
	}
	return named, nil
}

// setSolver takes the solver's word for a refusal: here the other engines check it.
func (r *compareRun) setSolver(line string) (err error) {
	if r.solver, err = z3x.ParseCommand(line); err == nil {
		r.solver.Trusted = true
	}
	return err
}
