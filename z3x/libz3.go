//go:build !goz3

package z3x

// This file is the default back end: a binding to the few calls of libz3 that
// are needed. Loops over many terms are in libz3.c, to cross into C once.

// #include "libz3.h"
import "C"

import (
	"math"
	"unsafe"
)

const backendHasSums = true

// Backend names the binding through which Z3 is called.
func Backend() string { return "libz3" }

type backendContext struct{ c *C.z3x_context }

func newBackendContext() (*backendContext, error) {
	c := C.z3x_new_context()
	if c == nil {
		return nil, ErrMemory
	}
	return &backendContext{c}, nil
}

func (c *backendContext) close() { C.z3x_free_context(c.c) }

// errorOf turns the code from a function of libz3.c into an error.
func (c *backendContext) errorOf(code C.Z3_error_code) error {
	switch code {
	case C.Z3_OK:
		return nil
	case C.Z3_MEMOUT_FAIL:
		return ErrMemory
	}
	return errorFromReason(C.GoString(C.Z3_get_error_msg(c.c.z3, code)))
}

type backendSolver struct {
	*backendContext
	s       C.Z3_solver
	assumed int
	work    Statistics
}

func (c *backendContext) newSolver(maxMemory int64) (*backendSolver, error) {
	megabytes := int64(math.MaxUint32)
	if maxMemory > 0 {
		megabytes = min((maxMemory-1)>>20+1, megabytes)
	}
	var s C.Z3_solver
	if err := c.errorOf(C.z3x_new_solver(c.c, C.uint(megabytes), &s)); err != nil {
		return nil, err
	}
	return &backendSolver{backendContext: c, s: s}, nil
}

func (s *backendSolver) close() { C.Z3_solver_dec_ref(s.c.z3, s.s) }

// add asserts constraints over the variables from 1 to the given number.
func (s *backendSolver) add(variables int, b batch) error {
	s.work.Clauses += b.constraints()
	wide := (*C.char)(unsafe.Pointer(unsafe.SliceData(b.wide)))
	return s.errorOf(C.z3x_add(s.c, s.s, C.int(variables), cInts(b.numbers), C.int(len(b.numbers)), wide))
}

// check may answer anything once it has been interrupted.
func (s *backendSolver) check(assumed []literal, limit uint32) (satisfiable bool, steps int64, err error) {
	s.assumed = len(assumed)
	var answer C.Z3_lbool
	steps = limitSteps(s.c.z3, s.s, limit, func() {
		err = s.errorOf(C.z3x_check(s.c, s.s, cInts(assumed), C.int(len(assumed)), &answer))
	})
	if err == nil && answer == C.Z3_L_UNDEF {
		err = errorFromReason(C.GoString(C.Z3_solver_get_reason_unknown(s.c.z3, s.s)))
	}
	s.work.Conflicts = conflicts(s.c.z3, s.s)
	return answer == C.Z3_L_TRUE, steps, err
}

// interrupt may be called from any goroutine. Unlike Z3_interrupt, it leaves the context's other solvers alone.
func (s *backendSolver) interrupt() { C.Z3_solver_interrupt(s.c.z3, s.s) }

// values returns the last check's model, by variable, up to the given one.
func (s *backendSolver) values(variables int) ([]bool, error) {
	values := make([]bool, variables+1)
	return values, s.errorOf(C.z3x_values(s.c, s.s, (*C.bool)(unsafe.SliceData(values)), C.int(len(values))))
}

func (s *backendSolver) core() ([]literal, error) {
	core := make([]literal, s.assumed)
	size := C.int(len(core))
	code := C.z3x_core(s.c, s.s, cInts(core), &size)
	return core[:size], s.errorOf(code)
}

func cInts[T ~int32](xs []T) *C.int { return (*C.int)(unsafe.Pointer(unsafe.SliceData(xs))) }
