package encode

// lazy adds nothing beforehand: its formula has a placement only for each history
// that has refuted a proposal so far. Most models need few or none.
type lazy struct{}

func (lazy) Name() string              { return "lazy" }
func (lazy) Exact() bool               { return true }
func (lazy) Unroll(Frame, func() bool) {}
