// Package report writes a verdict as one self-contained HTML page, on which a
// reader can fail hardware and watch the policy answer, or step through a refusal.
// It writes other answers as pages of the same kind: see [Audit], [Plan], [Cheapest] and [Frontier].
//
// Every state that the page can show is worked out here by package rules; its script only finds
// the right one and renames it. The exception is a strategy, whose procedure the script follows.
//
// # Limits
//
// A page holds about 12 MB of answers, those nearest the start and small events first, and says if it
// left some out. Like the policy, it stores one answer for all events that differ only in the names of
// interchangeable computers. A policy that is one strategy is never cut. One made of parts has at most
// 20,000 answers worked out, and so has a strategy whose times the script cannot hold exactly.
//
// # Tests
//
// They run in Chromium and Firefox, whichever are on PATH, and fail if the two show different things.
// With OUTLAST_SCREENSHOTS set to a folder they save screenshots there, those of the manual included.
package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// A Subject is what a page is about.
type Subject struct {
	Title   string // the model's name
	Problem engine.Problem
	// Result must have a verified Policy if it is resilient, unless it is about a scheduler.
	Result engine.Result
	// Quality is what answers were ranked by, as the user wrote it. Empty is the default.
	Quality string
	// Explanation, if not nil, explains a refusal.
	Explanation *explain.Explanation
	// Planner says, of a scheduler's refusal, whether a planner could have survived.
	Planner string
	// PolicyFile names the policy's file, if it was read and not solved for.
	PolicyFile string
	// About says which model, version and bounds the page is about.
	About provenance.About
}

// A Page is a report that is ready to be written.
type Page struct{ content content }

// content is what page/page.html is filled with.
type content struct {
	Subject
	bundle
	Caveats         caveats.List
	Verdict         engine.Verdict // of the real system, where Result has that of the model
	Optimistic      []string
	Warnings        []string // of a split brain
	Covers          []string
	Assumes         []string
	AssumesInFull   []string
	Summary         policy.Summary
	Partial         string
	Picture         boxGroup
	Wiring          *wiring
	Requirements    requirements
	Placement       models.Placement
	Failures        []firstFailure
	FailuresOmitted int
	FailuresSampled bool // the policy was not asked about every first crash
	Refusal         *refusal
	Steps           int // of a losing history
}

// New works out everything that the page can show. If the policy is very large, or
// ctx ends first, the page is [Page.Partial]. An error wraps [engine.ErrFault].
func New(ctx context.Context, s Subject) (*Page, error) { return newPage(ctx, s, defaultBudget) }

func newPage(ctx context.Context, s Subject, budget int) (*Page, error) {
	sys, def := s.Problem.System, s.Problem.Definition
	c := content{
		Caveats: caveats.Of(s.Problem), Verdict: s.Result.RealVerdict(s.Problem),
		Subject: s, Covers: assumptions.Covers(sys, def, s.Problem.Failed),
		Picture: newPicture(sys), Wiring: newWiring(sys), Requirements: newRequirements(sys),
	}
	data := newPageData(sys)
	var err error
	switch {
	case def.Scheduler:
		err = c.addScheduler(data)
	case s.Result.Verdict == engine.Resilient:
		err = c.addResilient(ctx, data, s.Result.Policy, budget)
	default:
		err = c.addRefusal(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", engine.ErrFault, err)
	}
	files := []string{"style.css", "dom.js", "lookup.js", "picture.js", "wiring.js", "spread.js", "timeline.js", "scheduler.js", "filter.js"}
	if data.Strategy != nil {
		files = append(files, "rules.js", "describe.js", "strategy.js")
	}
	c.bundle = newBundle(data, append(files, "history.js", "controls.js")...)
	return &Page{c}, nil
}

func (c *content) addResilient(ctx context.Context, data *pageData, p *policy.Policy, budget int) error {
	a, err := addPolicy(ctx, data, p, budget)
	if err != nil {
		return err
	}
	c.Summary = p.Summary()
	c.Optimistic = assumptions.Optimistic(p.Definition())
	c.addAssumptions(assumptions.Of(p))
	c.Placement, c.Failures = p.System().NamePlacement(p.Initial().Placement), worstFirst(a.first)
	c.FailuresOmitted, c.FailuresSampled = a.firstAll-len(c.Failures), a.firstCut
	c.Quality = cmp.Or(c.Quality, p.System().DefaultMetric().String())
	switch {
	case p.IsTable() && a.kept < c.Summary.Rules:
		c.Partial = fmt.Sprintf("The page holds only the first %d of the policy's %d rules; outlast simulate follows them all.", a.kept, c.Summary.Rules)
	case !p.IsTable() && a.cut:
		c.Partial = fmt.Sprintf("The page holds only the %d answers that are nearest the start; outlast simulate gives them all.", a.kept)
	}
	return nil
}

func (c *content) addAssumptions(grounds assumptions.Assumptions) {
	c.Assumes, c.Warnings = grounds.Brief(), grounds.Warnings()
	c.AssumesInFull = slices.DeleteFunc(grounds.Sentences(), func(s string) bool { return slices.Contains(c.Assumes, s) })
}

// HasFallback reports whether the legend needs that mark.
func (c *content) HasFallback() bool {
	return slices.ContainsFunc(c.Problem.System.Software, func(sw rules.Software) bool { return !sw.Preferred })
}

// Partial says what was left out of a page that could not hold the whole policy, or is empty.
func (p *Page) Partial() string { return p.content.Partial }

// Write writes the page.
func (p *Page) Write(w io.Writer) error { return write(w, "page.html", &p.content) }
