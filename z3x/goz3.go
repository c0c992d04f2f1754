//go:build goz3

package z3x

// This file is the second back end, through github.com/mitchellh/go-z3, which
// must be linked with scripts/link-goz3. What that binding lacks is made up for
// here:
//
//   - sums: it is sent circuits, whatever the form asked for;
//   - assumptions: each check has a new Z3 solver, which asserts them;
//   - cores: a core is all the assumptions;
//   - reference counts: a Z3 context is retired once it has made many terms;
//   - solver parameters and interrupts: these two calls go straight to libz3.

/*
#include <z3.h>

// Otherwise Z3 takes SIGINT during a check, and puts Go's handler back broken.
static void leave_sigint_alone(Z3_context c, Z3_solver s) {
	Z3_params p = Z3_mk_params(c);
	Z3_params_inc_ref(c, p);
	Z3_params_set_bool(c, p, Z3_mk_string_symbol(c, "ctrl_c"), false);
	Z3_solver_set_params(c, s, p);
	Z3_params_dec_ref(c, p);
}

// go-z3 makes only the default solver, which takes milliseconds to set up every other tactic.
static void default_to_sat(void) { Z3_global_param_set("tactic.default_tactic", "sat"); }
*/
import "C"

import (
	"reflect"
	"sync"
	"unsafe"

	z3 "github.com/mitchellh/go-z3"
)

const backendHasSums = false

// Backend names the binding through which Z3 is called.
func Backend() string { return "go-z3" }

// termsPerArena bounds the memory that closed solvers leave behind.
const termsPerArena = 100_000

// An arena is a go-z3 context, which keeps every term until it is closed.
type arena struct {
	*z3.Context
	literals []*z3.AST
	terms    int
	users    int
	err      error // the first that Z3 reported
}

var defaultToSAT = sync.OnceFunc(func() { C.default_to_sat() })

func newArena() *arena {
	defaultToSAT()
	config := z3.NewConfig()
	a := &arena{Context: z3.NewContext(config), literals: make([]*z3.AST, 2), users: 1}
	_ = config.Close() // go-z3's Close methods never fail
	// The default handler exits the process.
	a.SetErrorHandler(func(c *z3.Context, code z3.ErrorCode) {
		if a.err == nil {
			a.err = errorFromReason(c.Error(code))
		}
	})
	return a
}

func (a *arena) release() {
	if a.users--; a.users == 0 {
		_ = a.Close()
	}
}

func (a *arena) raw() C.Z3_context { return C.Z3_context(unsafe.Pointer(a.Z3Value())) }

// takeError returns what Z3 has reported since the last call.
func (a *arena) takeError() error {
	err := a.err
	a.err = nil
	return err
}

type backendContext struct{ current *arena }

func newBackendContext() (*backendContext, error) { return &backendContext{newArena()}, nil }

func (c *backendContext) close() { c.current.release() }

type backendSolver struct {
	*arena
	batches []*z3.AST // each a conjunction of clauses
	assumed []literal
	model   *z3.Model
	work    Statistics

	mutex   sync.Mutex
	running C.Z3_solver // nil between checks
}

func (c *backendContext) newSolver(int64) (*backendSolver, error) {
	if c.current.terms > termsPerArena {
		c.current.release()
		c.current = newArena()
	}
	c.current.users++
	return &backendSolver{arena: c.current}, nil
}

func (s *backendSolver) close() {
	s.dropModel()
	s.release()
}

func (s *backendSolver) dropModel() {
	if s.model != nil {
		s.model.DecRef()
		s.model = nil
	}
}

func (s *backendSolver) add(variables int, b batch) error {
	for v := len(s.literals) / 2; v <= variables; v++ {
		variable := s.Const(s.SymbolInt(v), s.BoolSort())
		if s.err != nil {
			return s.takeError()
		}
		s.literals = append(s.literals, variable, variable.Not())
	}
	s.work.Clauses += b.constraints()
	var clauses, disjuncts []*z3.AST
	for rest := b.numbers; len(rest) > 0 && s.err == nil; rest = rest[2+rest[0]:] {
		disjuncts = disjuncts[:0]
		for _, l := range rest[2:][:rest[0]] {
			disjuncts = append(disjuncts, s.literals[l])
		}
		clauses = append(clauses, s.False().Or(disjuncts...))
	}
	if s.terms += len(clauses); len(clauses) > 0 && s.err == nil {
		s.batches = append(s.batches, s.True().And(clauses...))
	}
	return s.takeError()
}

func (s *backendSolver) check(assumed []literal, limit uint32) (satisfiable bool, steps int64, err error) {
	s.dropModel()
	s.assumed = assumed
	solver := s.NewSolver()
	defer func() { _ = solver.Close() }()
	raw := C.Z3_solver(reflect.ValueOf(solver).Elem().FieldByName("rawSolver").UnsafePointer())
	C.leave_sigint_alone(s.raw(), raw)
	for _, clauses := range s.batches {
		solver.Assert(clauses)
	}
	for _, l := range assumed {
		solver.Assert(s.literals[l])
	}
	s.setRunning(raw)
	var answer z3.LBool
	steps = limitSteps(s.raw(), raw, limit, func() { answer = solver.Check() })
	s.setRunning(nil)
	s.work.Conflicts += conflicts(s.raw(), raw)
	switch {
	case s.err != nil:
		return false, steps, s.takeError()
	case answer == z3.Undef:
		return false, steps, errorFromReason("go-z3 tells no reason")
	case answer == z3.True:
		s.model = solver.Model()
	}
	return answer == z3.True, steps, s.takeError()
}

func (s *backendSolver) setRunning(solver C.Z3_solver) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.running = solver
}

func (s *backendSolver) interrupt() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.running != nil {
		C.Z3_solver_interrupt(s.raw(), s.running)
	}
}

func (s *backendSolver) values(variables int) ([]bool, error) {
	values, truth := make([]bool, variables+1), s.True()
	for v := 1; v <= variables; v++ {
		value := s.model.Eval(s.literals[2*v])
		values[v] = value != nil && *value == *truth
	}
	s.terms += variables / 16 // Z3 keeps a pointer to each result
	return values, s.takeError()
}

func (s *backendSolver) core() ([]literal, error) { return s.assumed, nil }
