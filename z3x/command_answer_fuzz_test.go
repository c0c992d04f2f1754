package z3x

import (
	"bytes"
	"slices"
	"testing"
)

// An answer is the same however the output is cut up, and is never one that the solver did not print.
func FuzzSolverAnswer(f *testing.F) {
	f.Add([]byte("c conflicts: 3 \ns SATISFIABLE\nv 1 -2\nv 3 0\n"), uint8(5), uint8(exitSatisfiable))
	f.Add([]byte("s UNSATISFIABLE\r\n"), uint8(1), uint8(exitUnsatisfiable))
	f.Add([]byte("s UNKNOWN\ns SATISFIABLE\nv -2147483648 0"), uint8(0), uint8(0))
	f.Fuzz(func(t *testing.T, output []byte, piece, exitCode uint8) {
		read := func(size int) (satisfiable bool, values []bool, err error) {
			a := newAnswer(3, func() {})
			for part := range slices.Chunk(output, size) {
				if _, err := a.Write(part); err != nil {
					return false, nil, err
				}
			}
			satisfiable, err = a.satisfiable(int(exitCode), []bool{false, true, true, true})
			return satisfiable, a.values, err
		}
		satisfiable, values, err := read(len(output) + 1)
		if again, others, otherErr := read(int(piece) + 1); (err == nil) != (otherErr == nil) || again != satisfiable || !slices.Equal(values, others) {
			t.Fatalf("whole: %t, %v; in pieces: %t, %v", satisfiable, err, again, otherErr)
		}
		status, code := "UNSATISFIABLE", uint8(exitUnsatisfiable)
		if satisfiable {
			status, code = "SATISFIABLE", exitSatisfiable
		}
		said := slices.ContainsFunc(bytes.Split(output, []byte("\n")), func(line []byte) bool {
			return string(bytes.Join(bytes.Fields(line), []byte(" "))) == "s "+status
		})
		if err == nil && (!said || exitCode != 0 && exitCode != code) {
			t.Errorf("read as %s", status)
		}
	})
}
