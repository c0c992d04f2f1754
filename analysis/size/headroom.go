package size

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// Headroom finds how many more components like the named one can be added, from 0 to upTo,
// each of them critical, with its within and upTo.
// A given placement stays as it is, and the new ones go wherever they can.
// For a scheduler it is the greatest number up to which every number is resilient.
func Headroom(ctx context.Context, eng engine.Engine, p engine.Problem, name string, upTo int) (*Answer, error) {
	i, err := softwareEntry(p, name)
	if err != nil {
		return nil, err
	}
	name = p.System.Model.Software[i].Name
	if p.Definition.Scheduler {
		return schedulerHeadroom(ctx, eng, p, i, upTo)
	}
	// With a given placement, the start that was tried first is the one to explain.
	examples := map[int]example{}
	s := newSearch(eng, p, func(n int) whatif.Edit {
		e := whatif.AddSoftware(p.System.Model, i, n)
		if add, tried := e.Apply, examples[n]; tried.start != nil {
			e.Apply = func(m *models.Model) {
				add(m)
				m.Placement = tried.start
			}
		}
		return e
	})
	// With links, a further provider of one functionality can be what brings the others within reach.
	monotone := s.MonotoneInRoom() && (!p.System.Networked || p.System.Model.Software[i].Count == 0)
	s.run(ctx, whatif.Range{High: upTo, Greatest: true, Monotone: monotone}, func(ctx context.Context, n int) engine.Verdict {
		if p.Start == nil || n == 0 {
			return s.judge(ctx, n)
		}
		ctx, cancel := limitValue(ctx)
		defer cancel()
		s.verdicts[n], examples[n] = s.placeAdded(ctx, s.Model(s.edit(n)))
		return s.verdicts[n]
	})
	switch {
	case !s.Found:
		return s.withoutHeadroom(ctx)
	case s.Value == upTo:
		s.note("A greater --up-to may find more.")
	}
	if p.Start != nil {
		s.note("What the given placement runs starts where it is; the new ones start wherever they can.")
	}
	answer, err := s.finish(ctx, s.Value+1, "%d more like %s can be added with resilience kept.", s.Value, name)
	if tried, ok := examples[s.Value+1]; ok && tried.placed <= s.Value && s.Beyond != nil && s.Beyond.History != nil {
		s.Beyond.History.Cause = fmt.Sprintf("it leaves room for only %d of the %d new ones", tried.placed, s.Value+1)
		if tried.placed == 0 {
			s.Beyond.History.Cause = "it leaves no room for a new one"
		}
	}
	return answer, err
}

// schedulerHeadroom adds one after another, as a refusal says nothing of other numbers. A placement leaves the new ones pending.
func schedulerHeadroom(ctx context.Context, eng engine.Engine, p engine.Problem, entry, upTo int) (*Answer, error) {
	like := &p.System.Model.Software[entry]
	s := newSearch(eng, p, func(n int) whatif.Edit { return whatif.AddSoftware(p.System.Model, entry, n) })
	n := 0
	for ; n <= upTo && s.judge(ctx, n) == engine.Resilient; n++ {
		s.Value, s.Found = n, true
	}
	if n > upTo {
		s.note("A greater --up-to may find more.")
	} else if s.verdicts[n] == engine.Unknown {
		s.Undecided = []int{n}
	}
	switch {
	case !s.Found:
		return s.withoutHeadroom(ctx)
	case n <= upTo:
		s.note("Each number up to %d was solved, and none above it.", n)
	}
	if p.Start != nil {
		s.note("What the given placement runs starts where it is; the scheduler starts the new ones.")
	}
	return s.finish(ctx, n, "%d more like %s can be added with resilience kept.", s.Value, like.Name)
}

func (s *search) withoutHeadroom(ctx context.Context) (*Answer, error) {
	if len(s.Undecided) > 0 {
		return s.finish(ctx, 0, "The model was not found to be resilient as it is.")
	}
	return s.finish(ctx, 0, "The model is not resilient as it is, so there is no headroom.")
}

func softwareEntry(p engine.Problem, name string) (int, error) {
	if s, ok := p.System.SoftwareNamed(name); ok {
		name = p.System.Software[s].Entry
	}
	var names []string
	for i, sw := range p.System.Model.Software {
		if names = append(names, sw.Name); sw.Name == name {
			return i, nil
		}
	}
	// A workload's replicas may be called web0, web1 and so on.
	for bare := name; bare != ""; bare = bare[:len(bare)-1] {
		if first, workloads := importedAs(p.System.Model, bare); len(workloads) == 1 {
			return first, nil
		} else if len(workloads) > 1 {
			return 0, fmt.Errorf("%q may mean %s", name, text.Or(workloads))
		} else if last := bare[len(bare)-1]; last < '0' || last > '9' {
			break
		}
	}
	return 0, fmt.Errorf("there is no software %q; the model has %s", name, text.Some(names))
}

// importedAs returns the imported workloads that a name may stand for, with or without its namespace and kind, and an entry of one.
func importedAs(m *models.Model, name string) (entry int, workloads []string) {
	for i, sw := range m.Software {
		o := sw.Origin
		workload := o.Namespace + "/" + o.Name + "." + o.Kind
		if strings.TrimSuffix(strings.TrimPrefix(name, o.Namespace+"/"), "."+o.Kind) == o.Name && !slices.Contains(workloads, workload) {
			entry, workloads = i, append(workloads, workload)
		}
	}
	return entry, workloads
}
