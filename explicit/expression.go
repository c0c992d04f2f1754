package explicit

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"

	"github.com/outlast/outlast/rules"
)

// facts is what a quality expression can name.
type facts struct {
	Priority  []int   `expr:"priority"`
	QoS       int     `expr:"qos"`
	Changes   int     `expr:"changes"`
	Cost      int     `expr:"cost"`
	Computers int     `expr:"computers"`
	Cores     float64 `expr:"cores"`
	RAM       int     `expr:"ram"`

	Software []string `expr:"software"`
	Live     []string `expr:"live"`
	Failed   []string `expr:"failed"`

	Copies    func(software string) (int, error)       `expr:"copies"`
	Hosts     func(software string) ([]string, error)  `expr:"hosts"`
	Primary   func(software string) (string, error)    `expr:"primary"`
	Serves    func(software string) (bool, error)      `expr:"serves"`
	Available func(functionality string) (bool, error) `expr:"available"`
	Running   func(computer string) ([]string, error)  `expr:"running"`
	CoresOn   func(computer string) (float64, error)   `expr:"coresOn"`
	RAMOn     func(computer string) (int, error)       `expr:"ramOn"`
}

// CompileRank turns an expression in the language of github.com/expr-lang/expr
// into a Rank. Its value is a number or a truth value, or a list of them in
// lexicographic order. docs/researchers.md lists the names it may use. True is 1, cores
// are in whole cores and ram is in bytes. primary is "" for a component that has none.
func CompileRank(sys *rules.System, expression string) (Rank, error) {
	names := &nameChecker{evaluator: evaluator{sys: sys}}
	program, err := expr.Compile(expression, expr.Env(facts{}), expr.DisableBuiltin("now"), expr.Patch(names))
	if err == nil {
		err = names.err
	}
	if err != nil {
		return nil, err
	}
	if t := program.Node().Type(); t != nil && (t.Kind() == reflect.String || t.Kind() == reflect.Map || t.Kind() == reflect.Func) {
		return nil, errNotAScore
	}
	return func(state rules.State, q rules.Quality) ([]float64, error) {
		value, err := expr.Run(program, (&evaluator{sys: sys, state: state}).facts(q))
		if err != nil {
			return nil, err
		}
		return appendScore(nil, reflect.ValueOf(value))
	}, nil
}

var errNotAScore = errors.New("the expression must give a number, true or false, or a list of those")

func appendScore(score []float64, v reflect.Value) (_ []float64, err error) {
	switch {
	case v.Kind() == reflect.Interface:
		return appendScore(score, v.Elem())
	case v.CanInt():
		return append(score, float64(v.Int())), nil
	case v.CanFloat():
		return append(score, v.Float()), nil
	case v.Kind() == reflect.Bool && v.Bool():
		return append(score, 1), nil
	case v.Kind() == reflect.Bool:
		return append(score, 0), nil
	case v.Kind() != reflect.Slice:
		return nil, errNotAScore
	}
	for i := 0; i < v.Len() && err == nil; i++ {
		score, err = appendScore(score, v.Index(i))
	}
	return score, err
}

// A nameChecker finds the names in an expression that the model lacks, even in a branch that is never taken.
type nameChecker struct {
	evaluator
	err error
}

func (n *nameChecker) Visit(node *ast.Node) {
	call, ok := (*node).(*ast.CallNode)
	if !ok || len(call.Arguments) != 1 || n.err != nil {
		return
	}
	name, ok := call.Arguments[0].(*ast.StringNode)
	if !ok {
		return
	}
	switch call.Callee.String() {
	case "copies", "hosts", "primary", "serves":
		_, n.err = n.software(name.Value)
	case "running", "coresOn", "ramOn":
		_, n.err = n.computer(name.Value)
	case "available":
		_, n.err = n.functionality(name.Value)
	}
}

// An evaluator answers an expression's questions about one state.
type evaluator struct {
	sys   *rules.System
	state rules.State
	works *rules.Availability
}

func (v *evaluator) software(name string) (int, error) {
	if s, ok := v.sys.SoftwareNamed(name); ok {
		return s, nil
	}
	return 0, fmt.Errorf("there is no software %q", name)
}

func (v *evaluator) computer(name string) (int, error) {
	if c, ok := v.sys.HardwareNamed(name); ok && c < len(v.sys.Computers) {
		return c, nil
	}
	return 0, fmt.Errorf("there is no computer %q", name)
}

func (v *evaluator) functionality(name string) (int, error) {
	if f := slices.IndexFunc(v.sys.Functionalities, func(f rules.Functionality) bool { return f.Name == name }); f >= 0 {
		return f, nil
	}
	return 0, fmt.Errorf("there is no functionality %q", name)
}

func (v *evaluator) availability() *rules.Availability {
	if v.works == nil {
		v.works = v.sys.Availability(v.state)
	}
	return v.works
}

// byName turns a function of an index into one of a name.
func byName[T any](resolve func(string) (int, error), of func(int) T) func(string) (T, error) {
	return func(name string) (value T, err error) {
		i, err := resolve(name)
		if err != nil {
			return value, err
		}
		return of(i), nil
	}
}

// on returns the component of each copy on a computer, and what they take together.
func (v *evaluator) on(c int) (names []string, millicores, ram int64) {
	for s, d := range v.state.Placement {
		for _, computers := range []rules.Set{d.Instances, d.Members} {
			if sw := &v.sys.Software[s]; computers.Has(c) {
				names, millicores, ram = append(names, sw.Name), millicores+sw.Cores, ram+sw.RAM
			}
		}
	}
	return names, millicores, ram
}

func (v *evaluator) facts(q rules.Quality) facts {
	sys, p := v.sys, v.state.Placement
	priorities := make([]int, len(sys.Functionalities)) // with the zeros, so that what follows it in a list keeps its place
	copy(priorities, q.Priority.List())
	f := facts{
		Priority: priorities, QoS: int(q.QoS), Changes: int(q.Changes), Cost: int(q.Cost), Computers: int(q.Computers),
		Cores: float64(q.Cores) / 1000, RAM: int(q.RAM), Failed: sys.HardwareNames(v.state.Failed),

		Copies:    byName(v.software, func(s int) int { return p[s].Copies() }),
		Hosts:     byName(v.software, func(s int) []string { return sys.HardwareNames(p[s].Instances.Union(p[s].Members)) }),
		Primary:   byName(v.software, func(s int) string { return sys.NameDeployment(s, &p[s]).Primary }),
		Serves:    byName(v.software, func(s int) bool { return v.availability().Serves(s) }),
		Available: byName(v.functionality, func(f int) bool { return v.availability().Available(f) }),
		Running:   byName(v.computer, func(c int) []string { names, _, _ := v.on(c); return names }),
		CoresOn:   byName(v.computer, func(c int) float64 { _, millicores, _ := v.on(c); return float64(millicores) / 1000 }),
		RAMOn:     byName(v.computer, func(c int) int { _, _, ram := v.on(c); return int(ram) }),
	}
	for s := range sys.Software {
		f.Software = append(f.Software, sys.Software[s].Name)
	}
	for c, live := range sys.Live(v.state.Failed)[:len(sys.Computers)] {
		if live {
			f.Live = append(f.Live, sys.Hardware[c].Name)
		}
	}
	return f
}
