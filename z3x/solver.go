package z3x

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

var (
	// ErrMemory means that a check passed [Options.MaxMemory], or that Z3 ran out of memory.
	ErrMemory = errors.New("the solver reached the memory limit")
	// ErrUnknown means that Z3 or a [Command] gave no answer that can be trusted.
	ErrUnknown = errors.New("the solver gave no answer")
	// ErrSteps means that [Solver.CheckWithin] reached its limit.
	ErrSteps = errors.New("the solver reached its limit of steps")

	errClosed = fmt.Errorf("%w: it is closed", ErrUnknown)
)

// errorFromReason classifies what Z3 says when it gives up.
func errorFromReason(reason string) error {
	if strings.Contains(reason, "memory") || strings.Contains(reason, "memout") {
		return ErrMemory
	}
	return fmt.Errorf("%w: %s", ErrUnknown, reason)
}

// A Context holds Z3's state for any number of solvers. Only one goroutine at
// a time may use a context and its solvers. It costs about 17 MB, so keep one
// for each worker.
//
// The same calls on a new context give the same models. Which model a solver
// finds may depend on what its context has solved before.
type Context struct {
	backend *backendContext // nil once closed
	solvers map[*Solver]struct{}
}

// NewContext returns a context, which the caller must close.
func NewContext() (*Context, error) {
	backend, err := newBackendContext()
	if err != nil {
		return nil, err
	}
	return &Context{backend: backend, solvers: map[*Solver]struct{}{}}, nil
}

// Close frees c and the solvers that are still open on it. It may be called again.
func (c *Context) Close() {
	if c.backend == nil {
		return
	}
	for s := range c.solvers {
		s.Close()
	}
	c.backend.close()
	c.backend = nil
}

// Options configure a [Solver].
type Options struct {
	Form Form
	// Sums, if not nil, is offered each sum before Form.
	Sums SumForm
	// Command, if not nil, is run for each check in place of Z3.
	Command *Command
	// MaxMemory, if positive, ends a check with [ErrMemory] once Z3 holds more
	// bytes than this. Z3 counts what it holds for all contexts together.
	MaxMemory int64
}

// A decider is the back end of one solver: Z3 or a command.
type decider interface {
	sink
	check(assumed []literal, limit uint32) (satisfiable bool, steps int64, err error)
	interrupt()
	values(variables int) ([]bool, error)
	core() ([]literal, error)
	statistics() Statistics
	name() string
	close()
}

// A Solver decides one formula, again and again as it grows.
type Solver struct {
	context    *Context
	backend    decider // nil once closed
	confirmer  *Solver // Z3, if the back end is a command that is not trusted
	flattener  flattener
	maxMemory  int64
	sent       int // assertions
	model      model
	core       []Term
	statistics Statistics
	err        error // why the solver refuses further checks
}

// NewSolver returns a solver for f, which may still grow.
func (c *Context) NewSolver(f *Formula, o Options) (*Solver, error) {
	if c.backend == nil {
		return nil, errClosed
	}
	if err := o.Form.validate(); err != nil {
		return nil, err
	}
	s := &Solver{context: c, maxMemory: o.MaxMemory, model: model{formula: f}}
	var err error
	if o.Command == nil {
		s.backend, err = c.backend.newSolver(o.MaxMemory)
	} else {
		s.backend = &commandSolver{Command: o.Command}
	}
	if o.Command != nil && !o.Command.Trusted {
		inZ3 := o
		inZ3.Command = nil
		s.confirmer, err = c.NewSolver(f, inZ3)
	}
	if err != nil {
		return nil, err
	}
	if o.Form == PseudoBoolean && (!backendHasSums || o.Command != nil) {
		o.Form = Circuit
	}
	s.flattener = flattener{formula: f, form: o.Form, own: o.Sums, out: &outbox{to: s.backend}}
	c.solvers[s] = struct{}{}
	return s, nil
}

// Close frees what Z3 holds for s. It may be called again.
func (s *Solver) Close() {
	if s.backend == nil {
		return
	}
	if s.confirmer != nil {
		s.confirmer.Close()
	}
	s.backend.close()
	s.backend, s.err = nil, errClosed
	delete(s.context.solvers, s)
}

// Check reports whether the assumptions and everything asserted so far can hold together.
//
// Its error is that of ctx, or matches [ErrMemory], [ErrUnknown] or [ErrCommand]. After an
// error every later check returns it again, because Z3 can answer wrongly once
// it has been interrupted. The context and its other solvers stay usable.
func (s *Solver) Check(ctx context.Context, assumptions ...Term) (bool, error) {
	satisfiable, _, err := s.CheckWithin(ctx, 0, assumptions...)
	return satisfiable, err
}

// CheckWithin is Check, but with a limit above 0 it counts Z3's steps (its rlimit), and ends with
// [ErrSteps] at that many, or at 2³²-1. The count depends on Z3's version, and not on the machine.
//
// A run of a [Command] counts as 40,000 steps, or as all of them once it has taken two seconds
// and a microsecond for each step allowed.
func (s *Solver) CheckWithin(ctx context.Context, limit int64, assumptions ...Term) (satisfiable bool, steps int64, err error) {
	if s.err == nil {
		s.core = nil
		satisfiable, steps, s.err = s.check(ctx, uint32(min(max(0, limit), math.MaxUint32)), assumptions)
		s.statistics = s.backend.statistics()
		s.statistics.Adders = s.flattener.out.tooLarge
	}
	return satisfiable && s.err == nil, steps, s.err
}

func (s *Solver) check(ctx context.Context, limit uint32, assumptions []Term) (bool, int64, error) {
	limits := limits{ctx, s.maxMemory}
	assumed, err := s.send(limits, assumptions)
	if err != nil {
		return false, 0, err
	}
	stop := limits.enforce(s.backend.interrupt)
	satisfiable, steps, err := s.backend.check(assumed, limit)
	switch reached := stop(); {
	case reached != nil:
		err = reached
	case limit > 0 && steps >= int64(limit): // whatever it answered, as after an interrupt
		err = ErrSteps
	case err != nil:
	case satisfiable:
		err = s.readModel(assumptions)
	default:
		err = s.readCore(assumptions)
	}
	if err == nil && !satisfiable && s.confirmer != nil {
		more, err := s.confirm(ctx, int64(limit)-steps, assumptions)
		return false, steps + more, err
	}
	return satisfiable, steps, err
}

// confirm has Z3 repeat a check that a command has called unsatisfiable.
func (s *Solver) confirm(ctx context.Context, limit int64, assumptions []Term) (steps int64, err error) {
	satisfiable, steps, err := s.confirmer.CheckWithin(ctx, limit, assumptions...)
	if satisfiable {
		err = fmt.Errorf("%w: %s said UNSATISFIABLE, but Z3 found a model", ErrUnknown, s.backend.name())
	}
	return steps, err
}

// send passes on the new assertions, and returns literals that imply the assumptions.
func (s *Solver) send(limits limits, assumptions []Term) ([]literal, error) {
	fl := &s.flattener
	fl.out.limits = limits
	fl.grow()
	for _, t := range fl.formula.assertions[s.sent:] {
		fl.require(unguarded, t)
	}
	s.sent = len(fl.formula.assertions)
	assumed := make([]literal, len(assumptions))
	for i, t := range assumptions {
		assumed[i] = fl.literal(t)
	}
	fl.out.flush()
	return assumed, fl.out.err
}

func (s *Solver) readModel(assumptions []Term) error {
	fl := &s.flattener
	values, err := s.backend.values(fl.out.variables)
	if err != nil {
		return err
	}
	var trueVariables []Term
	for _, t := range fl.inputs {
		if values[fl.literals[t].variable()] {
			trueVariables = append(trueVariables, t)
		}
	}
	s.model.reset(trueVariables)
	if s.model.all(fl.formula.assertions) && s.model.all(assumptions) {
		return nil
	}
	err = fmt.Errorf("%w: the model from %s does not satisfy the formula", ErrUnknown, s.backend.name())
	if fl.own != nil {
		err = fmt.Errorf("%w; check that your own form of sums allows no sum above its bound", err)
	}
	return err
}

func (s *Solver) readCore(assumptions []Term) error {
	if len(assumptions) == 0 {
		return nil
	}
	core, err := s.backend.core()
	if err != nil {
		return err
	}
	blamed := make(map[literal]bool, len(core))
	for _, l := range core {
		blamed[l] = true
	}
	for _, t := range assumptions {
		if l := s.flattener.literals[t]; blamed[l] {
			s.core = append(s.core, t)
			delete(blamed, l)
		}
	}
	if len(blamed) > 0 {
		return fmt.Errorf("%w: the core from %s is not among the assumptions", ErrUnknown, s.backend.name())
	}
	return nil
}

// Value returns the value of t in the model that the last check found, which
// must have returned true. The term may be newer than the check. Variables that
// nothing asserted or assumed depends on are false.
func (s *Solver) Value(t Term) bool { return s.model.value(t) }

// Core returns assumptions of the last check, which must have returned false,
// that are enough to contradict the assertions. They come in the order given,
// each once, and need not be the fewest.
func (s *Solver) Core() []Term { return slices.Clone(s.core) }
