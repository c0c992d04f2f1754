package cli

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// A lister is an engine that also lists the classes of resilient starts, for --all.
type lister struct {
	explicit.Engine
	listing atomic.Pointer[explicit.Listing]
}

func (l *lister) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	listing, err := l.All(ctx, p)
	l.listing.Store(&listing)
	return listing.Result, err
}

type classJSON struct {
	Quality     *qualityJSON     `json:"quality"`
	Placement   models.Placement `json:"placement"`
	Relocatable []string         `json:"relocatable"`
}

func (r *solveRun) classesJSON() []classJSON {
	sys := r.problem.System
	var classes []classJSON
	for _, c := range r.listing.Classes {
		classes = append(classes, classJSON{r.quality(c.Best, c.Quality), sys.NamePlacement(c.Best.Placement), text.SoftwareNames(sys, c.Relocatable)})
	}
	return classes
}

func (r *solveRun) printClasses() {
	if r.listing.Incomplete != "" {
		fmt.Fprintln(r.stdout)
		text.Wrap(r.stdout, "", "The classes could not be listed: "+r.listing.Incomplete+".")
	}
	sys := r.problem.System
	for i, c := range r.listing.Classes {
		fmt.Fprintf(r.stdout, "\nClass %d of %d: %s\n", i+1, len(r.listing.Classes), r.quality(c.Best, c.Quality))
		terminal.Placement(r.stdout, sys, c.Best)
		running := slices.DeleteFunc(slices.Clone(c.Relocatable), func(s int) bool { return c.Best.Placement[s].Copies() == 0 })
		if len(running) > 0 {
			text.Wrap(r.stdout, "  Relocatable: ", text.Some(text.SoftwareNames(sys, running))+".")
		}
	}
}
