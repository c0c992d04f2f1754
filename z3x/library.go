package z3x

// This file has the calls of libz3 that need no context, for both back ends.

// #cgo LDFLAGS: -lz3
// #include <z3.h>
import "C"

import "fmt"

// Version returns the version of the Z3 library in use, such as "4.8.12".
func Version() string {
	var major, minor, build, revision C.uint
	C.Z3_get_version(&major, &minor, &build, &revision)
	return fmt.Sprintf("%d.%d.%d", major, minor, build)
}

// allocated returns the bytes that Z3 holds in this process.
func allocated() int64 { return int64(C.Z3_get_estimated_alloc_size()) }
