package z3x

// This file has the calls of libz3 that both back ends share.

// #cgo LDFLAGS: -lz3
// #include <z3.h>
// double z3x_limit_steps(Z3_context c, Z3_solver s, unsigned steps);
// double z3x_conflicts(Z3_context c, Z3_solver s, bool sat);
import "C"

import "fmt"

// Version returns the version of the Z3 library in use, such as "4.8.12".
func Version() string {
	var major, minor, build, revision C.uint
	C.Z3_get_version(&major, &minor, &build, &revision)
	return fmt.Sprintf("%d.%d.%d", major, minor, build)
}

func (s *backendSolver) name() string { return "Z3 " + Version() }

// limitSteps calls check, which Z3 ends after limit steps if that is above 0, and returns how many it took.
func limitSteps(c C.Z3_context, s C.Z3_solver, limit uint32, check func()) int64 {
	if limit == 0 {
		check()
		return 0
	}
	before := C.z3x_limit_steps(c, s, C.uint(limit))
	check()
	return int64(C.z3x_limit_steps(c, s, 0) - before)
}

// conflicts returns those of all checks of s. The back end without sums runs Z3's SAT solver.
func conflicts(c C.Z3_context, s C.Z3_solver) int64 {
	return int64(C.z3x_conflicts(c, s, !backendHasSums))
}

// allocated returns the bytes that Z3 holds in this process.
func allocated() int64 { return int64(C.Z3_get_estimated_alloc_size()) }
