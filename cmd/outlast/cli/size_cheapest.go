package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/outlast/outlast/analysis/size"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/report"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// findCheapest answers --cheapest, with or without --frontier.
func (r *sizeRun) findCheapest(ctx context.Context, eng engine.Engine, p engine.Problem) error {
	var entries []string
	for _, i := range r.chosen {
		c := &r.fleet.model.Computers[i]
		if entries = append(entries, c.Name); r.fleet.pools != nil && !r.flags.Changed("up-to") {
			r.upTo = max(r.upTo, 2*c.Count) // today's nodes must be among the choices
		}
	}
	show, stop := terminal.Progress(r.stderr)
	stopProgress := sync.OnceFunc(stop)
	p.Progress = show
	defer stopProgress()
	p.Progress(engine.Progress{Phase: "looking for the cheapest mix"})
	if r.frontier != "" {
		curve, err := await(ctx, auditGrace, func() (*size.Curve, error) { return size.Frontier(ctx, eng, p, entries, r.frontier, r.upTo) })
		if stopProgress(); err != nil {
			return fmt.Errorf("--frontier: %w", err)
		}
		return r.deliverFrontier(ctx, p, entries, curve)
	}
	mix, err := await(ctx, auditGrace, func() (*size.Mix, error) { return size.Cheapest(ctx, eng, p, entries, r.upTo) })
	if stopProgress(); err != nil {
		return fmt.Errorf("--cheapest: %w", err)
	}
	return r.deliverMix(ctx, p, entries, mix)
}

// priceKeys are what the command adds to the object of a mix or a frontier.
type priceKeys struct {
	Saved      *models.Price `json:"saved,omitempty"`
	CutShortBy string        `json:"cutShortBy,omitempty"`
	Pools      []poolJSON    `json:"pools,omitempty"`
}

type poolJSON struct {
	Name         string        `json:"name"`
	InstanceType string        `json:"instanceType"`
	Nodes        []string      `json:"nodes"`
	Price        *models.Price `json:"price"`
	Kept         string        `json:"kept,omitempty"`
}

func (r *sizeRun) priceKeys(ctx context.Context, proved bool) (keys priceKeys) {
	if !proved && ctx.Err() != nil {
		keys.CutShortBy = context.Cause(ctx).Error()
		r.warn("%s, so this is the best that was found by then", keys.CutShortBy)
	}
	for i, p := range r.fleet.pools {
		keys.Pools = append(keys.Pools, poolJSON{p.Name, p.InstanceType, p.Nodes, r.fleet.model.Computers[i].Price, p.Kept})
	}
	return keys
}

func (r *sizeRun) deliverMix(ctx context.Context, p engine.Problem, entries []string, mix *size.Mix) error {
	mix.Notes = append(mix.Notes, r.notesOnPools()...)
	keys := r.priceKeys(ctx, mix.Optimal)
	if mix.Found {
		keys.Saved = new(mix.Current - mix.Price)
	}
	if p.Definition.Scheduler && !mix.Optimal {
		mix.Notes = append(mix.Notes, "Without --scheduler it asks only for a mix on which the pods can be placed well, which may cost less.")
	}
	if err := r.writePage(p, func(w io.Writer, about provenance.About) error { return report.Cheapest(w, mix, p, about) }); err != nil {
		return err
	}
	if !r.json {
		terminal.Mix(r.stdout, p, entries, mix)
	} else if err := r.printJoined(mix, keys); err != nil {
		return err
	}
	return sizeOutcome(mix.Found, !mix.Optimal, mix.Blocking)
}

func (r *sizeRun) deliverFrontier(ctx context.Context, p engine.Problem, entries []string, curve *size.Curve) error {
	curve.Notes = append(curve.Notes, r.notesOnPools()...)
	keys := r.priceKeys(ctx, curve.Complete && !slices.ContainsFunc(curve.Points, func(p size.Point) bool { return !p.Mix.Optimal }))
	if err := r.writePage(p, func(w io.Writer, about provenance.About) error {
		return report.Frontier(w, curve, p, r.frontier, about)
	}); err != nil {
		return err
	}
	if !r.json {
		terminal.Frontier(r.stdout, p, entries, curve)
	} else if err := r.printJoined(curve, keys); err != nil {
		return err
	}
	return sizeOutcome(len(curve.Points) > 0, !curve.Complete, curve.Blocking)
}

// writePage writes the file of -o, if there is one.
func (r *sizeRun) writePage(p engine.Problem, write func(io.Writer, provenance.About) error) error {
	if r.outputPath == "" {
		return nil
	}
	about := provenance.Of(p.System.Model, programVersion())
	if err := atomicfile.Write(r.outputPath, func(w io.Writer) error { return write(w, about) }); err != nil {
		return err
	}
	fmt.Fprintln(r.stderr, text.Printable("outlast: wrote "+r.outputPath))
	return nil
}

// printJoined prints one object with the keys of both.
func (r *sizeRun) printJoined(answer json.Marshaler, keys priceKeys) error {
	r.printedJSON = true
	return writeJoined(r.stdout, answer, keys)
}

// notesOnPools say what an answer about imported input rests on.
func (r *sizeRun) notesOnPools() (notes []string) {
	if r.fleet.pools == nil {
		return nil
	}
	if r.input.imported.Model.Placement != nil {
		notes = append(notes, "The placement is set aside: the pods are placed anew, wherever they run today.")
	}
	notes = append(notes, "A pool's nodes are alike to the scheduler. Each is taken to offer what the smallest does, less what DaemonSets take.")
	var reasons []string
	kept := map[string][]string{}
	for _, p := range r.fleet.pools {
		if p.Kept != "" && kept[p.Kept] == nil {
			reasons = append(reasons, p.Kept)
		}
		kept[p.Kept] = append(kept[p.Kept], p.Name)
	}
	for _, reason := range reasons {
		notes = append(notes, fmt.Sprintf("A node that %s is kept as it is: %s.", reason, text.Some(kept[reason])))
	}
	if all, _ := r.flags.GetBool("all-replicas"); !all {
		notes = append(notes, "Only the replicas that a critical workload needs are sure to have room: one, or as many as its budget or quorum says. --all-replicas asks for every one.")
	}
	return notes
}
