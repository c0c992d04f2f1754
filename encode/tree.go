package encode

import "github.com/outlast/outlast/rules"

// tree is the plain reading of the definition: a placement for each history of
// crashes. Its size grows with the factorial of their number.
type tree struct{}

func (tree) Name() string { return "tree" }
func (tree) Exact() bool  { return true }

func (tree) Unroll(root Frame, levelDone func() bool) {
	byLevels(root, levelDone, func(f Frame, e rules.Event) (Frame, bool) { return f.Branch(e), true })
}
