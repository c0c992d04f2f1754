package search

import (
	"context"
	"errors"
	"slices"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/internal/parallel"
	"github.com/outlast/outlast/rules"
)

// A task is an edge on its way to an answer.
type task struct {
	*edge
	final bool // no event follows, so the answer needs nothing from other nodes
	// quick holds checked actions from the first shortcut, whose state may yet prove unsafe.
	quick    []rules.Action
	hasQuick bool
	hinted   candidate
	lesson   *lesson
}

// expand answers a node's events, or finds that it is lost.
//
// A losing event should be met before effort goes into others, so each batch is
// sieved: first the shortcuts for all, then what they left, and last the future
// of the states that they proposed.
func (s *search) expand(ctx context.Context, n *node, h *hint) error {
	const batchSize = 2048
	var batch []*task
	for event := range s.sys.Events(s.def, n.witness.Failed, n.groups) {
		e := &edge{event: event}
		if n.edges = append(n.edges, e); !event.Recover || !s.endless() {
			batch = append(batch, &task{edge: e, final: s.final(event.ApplyTo(n.witness.Failed), frames.Deeper(n.depth))})
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(batch) == batchSize {
			if err := s.sieve(ctx, n, batch, h); err != nil || n.lost != nil {
				return err
			}
			batch = batch[:0]
			s.report()
		}
	}
	return s.sieve(ctx, n, batch, h)
}

func (s *search) sieve(ctx context.Context, n *node, tasks []*task, h *hint) error {
	// Large events do the most harm.
	slices.SortStableFunc(tasks, func(a, b *task) int { return len(b.event.Hardware) - len(a.event.Hardware) })
	if s.shortcuts != nil {
		if err := s.inChunks(ctx, n, tasks, s.tryShortcuts); err != nil || n.lost != nil {
			return err
		}
	}
	var leaves, hard, easy []*task
	for _, t := range tasks {
		switch {
		case t.answered:
		case t.final:
			t.hinted, leaves = h.after(t.event), append(leaves, t)
		case t.hasQuick:
			easy = append(easy, t)
		default:
			hard = append(hard, t)
		}
	}
	if err := s.inChunks(ctx, n, leaves, s.complete); err != nil || n.lost != nil {
		return err
	}
	for _, t := range slices.Concat(hard, easy) {
		t.hinted = h.after(t.event)
		if err := s.complete(ctx, s.main, n, t); err != nil {
			return err
		}
		if n.lost = t.lesson; n.lost != nil {
			break
		}
	}
	return nil
}

func (s *search) tryShortcuts(ctx context.Context, w *worker, n *node, t *task) error {
	q := s.ask(w, n, t.edge)
	a, err := q.check(ctx, q.propose(ctx, 0))
	switch {
	case err != nil:
		return err
	case a == nil && q.counted():
		t.lesson = t.record(q, nil)
	case a != nil && t.final:
		q.stats().Shortcuts++
		t.record(q, a)
		t.greedy = true
	case a != nil:
		t.quick, t.hasQuick = a.actions, true
	}
	return nil
}

// complete answers a task by all means, or sets its lesson.
func (s *search) complete(ctx context.Context, w *worker, n *node, t *task) (err error) {
	q := s.ask(w, n, t.edge)
	defer q.close()
	var a *answer
	attempt := 1
	if s.endless() {
		attempt = 0 // a known state comes before the shortcut's
	} else if t.hasQuick {
		to, err := s.sys.Reconfigure(q.state(q.From), t.quick, q.Recovery)
		if err != nil {
			return fault("ordered actions do not replay: %w", err)
		}
		if a, err = q.secure(ctx, &answer{placement: to.Placement, actions: t.quick}, nil); err != nil {
			return err
		}
	}
	if t.greedy = a != nil; t.greedy {
		q.stats().Shortcuts++
	} else if !q.hopeless {
		if a, err = q.find(ctx, attempt, t.hinted); err != nil {
			return err
		}
	}
	t.lesson, t.hinted = t.record(q, a), candidate{}
	return nil
}

var errLost = errors.New("the node is lost")

// inChunks runs tasks that touch no shared state on all cores, with the outcome of running them in order.
func (s *search) inChunks(ctx context.Context, n *node, tasks []*task, run func(context.Context, *worker, *node, *task) error) error {
	const chunkSize = 16
	chunks := slices.Collect(slices.Chunk(tasks, chunkSize))
	workers, contexts, cancels := make([]*worker, len(chunks)), make([]context.Context, len(chunks)), make([]func(), len(chunks))
	for i := range chunks {
		if workers[i] = s.main; i > 0 {
			workers[i] = &worker{}
		}
		contexts[i], cancels[i] = context.WithCancel(ctx)
		defer cancels[i]()
	}
	err := parallel.Do(ctx, s.problem.Jobs, len(chunks), func(i int) (err error) {
		if i > 0 {
			defer workers[i].close()
		}
		for _, t := range chunks[i] {
			if err = run(contexts[i], workers[i], n, t); err == nil && t.lesson != nil {
				err = errLost
			}
			if err != nil {
				for _, cancel := range cancels[i+1:] {
					cancel()
				}
				break
			}
		}
		return err
	})
	if err != nil && !errors.Is(err, errLost) {
		return err
	}
	for i, chunk := range chunks {
		if i > 0 {
			s.main.absorb(workers[i])
		}
		if k := slices.IndexFunc(chunk, func(t *task) bool { return t.lesson != nil }); k >= 0 {
			n.lost = chunk[k].lesson
			break
		}
	}
	return nil
}
