package z3x_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/outlast/outlast/z3x"
)

func Example() {
	f := z3x.NewFormula()
	database, cache := f.Var("database"), f.Var("cache")
	f.Assert(f.AtMost([]z3x.Weighted{{Term: database, Weight: 6 << 30}, {Term: cache, Weight: 2<<30 + 1}}, 8<<30))

	c, err := z3x.NewContext()
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	s, err := c.NewSolver(f, z3x.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Check(context.Background(), database, cache))
	fmt.Println(s.Check(context.Background(), database))
	fmt.Println(s.Value(database), s.Value(cache))
	// Output:
	// false <nil>
	// true <nil>
	// true false
}

func ExampleFormula_WriteSMTLIB() {
	f := z3x.NewFormula()
	a, b, c := f.Var("on(a)"), f.Var("on(b)"), f.Var("on(c)")
	f.Assert(f.Implies(a, b))
	f.Assert(f.AtMost([]z3x.Weighted{{Term: a, Weight: 200}, {Term: b, Weight: 100}, {Term: c, Weight: 100}}, 250))
	if err := f.WriteSMTLIB(os.Stdout, z3x.PseudoBoolean); err != nil {
		log.Fatal(err)
	}
	// Output:
	// (set-logic QF_LIA)
	// (declare-const |on(a)| Bool)
	// (declare-const |on(b)| Bool)
	// (declare-const |on(c)| Bool)
	// (assert (or (not |on(a)|) |on(b)|))
	// (assert (< (+ (ite |on(a)| 2 0) (ite |on(b)| 1 0) (ite |on(c)| 1 0)) 3))
	// (check-sat)
}
