package encode

import "github.com/outlast/outlast/rules"

// lattice has a placement for each failed set, whatever the order of the crashes,
// so it is only exponential in their number. The right answer can depend on that
// order, so its "no" proves nothing.
type lattice struct{}

func (lattice) Name() string { return "lattice" }
func (lattice) Exact() bool  { return false }

func (lattice) Unroll(root Frame, levelDone func() bool) {
	frameOf := map[string]Frame{}
	byLevels(root, levelDone, func(f Frame, e rules.Event) (Frame, bool) {
		key := string(e.ApplyTo(f.Failed()).AppendKey(nil))
		next, met := frameOf[key]
		if met {
			f.Link(e, next)
		} else {
			next = f.Branch(e)
			frameOf[key] = next
		}
		return next, !met
	})
}
