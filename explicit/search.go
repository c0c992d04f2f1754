package explicit

// Every question about placements is one depth-first walk that gives each
// component an option from its menu. A branch is cut when it overfills a limit,
// loses a critical functionality, or cannot beat the best placement so far.
//
// The components that cannot be restarted, the core, are decided first. They
// alone settle whether a state has a future and whether the actions fit in some
// order, so when either fails the walk skips the rest of that core.

import (
	"cmp"
	"slices"

	"github.com/outlast/outlast/rules"
)

// A turn tells a walk where to go after a visit.
type turn int

const (
	carryOn turn = iota
	nextCore
	halt
)

type search struct {
	*worker
	outlook
	here   *world
	menus  []*menu
	picked []*option // by component; nil while undecided
	load   rules.Load

	order []int // the components to decide
	core  int   // how many of them nextCore keeps; all, if it is to skip nothing
	keeps int   // the critical functionalities to keep available

	toBeat   *candidate           // optional
	skipCore func() (bool, error) // optional; asked when the core is decided
	visit    func() (turn, error) // called when all of order is decided
}

func (w *worker) newSearch(here *world, menus []*menu) *search {
	return &search{
		worker: w, outlook: w.newOutlook(), here: here, menus: menus,
		picked: make([]*option, len(menus)), load: w.sys.Load(nil),
		order: w.coreFirst, core: len(menus), keeps: len(w.critical),
	}
}

func (x *search) run() error {
	x.measureRoom()
	_, err := x.walk(0)
	return err
}

func (x *search) promising() bool {
	return x.survey() && x.kept() >= x.keeps && (x.toBeat == nil || x.mayBeat(x.toBeat))
}

func (x *search) walk(depth int) (turn, error) {
	if err := x.work(len(x.picked) + 4); err != nil || !x.promising() {
		return carryOn, err
	}
	if depth == x.core && x.skipCore != nil {
		if skip, err := x.skipCore(); skip || err != nil {
			return carryOn, err
		}
	}
	if depth == len(x.order) {
		return x.visit()
	}
	s := x.order[depth]
	options, room, lost := x.menus[s].options, x.room[s], len(x.lost)
	x.owed += len(options) / 8
	for i := range options {
		o := &options[i]
		if o.computers()&^room != 0 || !place(x.load, s, o) {
			continue
		}
		x.picked[s] = o
		x.crowd(o.computers())
		next, err := x.walk(depth + 1)
		x.regain(lost)
		x.picked[s] = nil
		unplace(x.load, s, o.instances, o.members)
		if err != nil || next == halt || next == nextCore && depth >= x.core {
			return next, err
		}
	}
	return carryOn, nil
}

// place adds an option's copies to the load if they all fit.
func place(load rules.Load, s int, o *option) bool {
	var added [2]mask
	for i, computers := range [2]mask{o.instances, o.members} {
		for c := range computers.all() {
			if !load.Fits(s, c) {
				unplace(load, s, added[0], added[1])
				return false
			}
			load.Add(s, c, 1)
			added[i] |= 1 << c
		}
	}
	return true
}

func unplace(load rules.Load, s int, instances, members mask) {
	for _, computers := range [2]mask{instances, members} {
		for c := range computers.all() {
			load.Add(s, c, -1)
		}
	}
}

// placement returns what is decided so far.
func (x *search) placement() []packed {
	p := make([]packed, len(x.picked))
	for s, o := range x.picked {
		if o != nil {
			p[s] = o.packed
		}
	}
	return p
}

// A candidate is a state that a search came upon.
type candidate struct {
	state   rules.State
	actions []rules.Action
	kept    int
	quality rules.Quality
	score   []float64 // from the engine's Rank, once it has been asked
}

// candidate describes the placement at a visit.
func (x *search) candidate() *candidate {
	c := &candidate{state: rules.State{Placement: unpackAll(x.placement()), Failed: x.here.failed}, kept: x.kept()}
	var inUse mask
	for s, o := range x.picked {
		sw, n := &x.sys.Software[s], int64(o.copies())
		if sw.Preferred && x.hosts[s] != 0 {
			c.quality.QoS++
		}
		c.quality.Changes += int64(o.changes)
		c.quality.Cost += n
		c.quality.Cores += n * sw.Cores
		c.quality.RAM += n * sw.RAM
		inUse |= o.computers()
	}
	c.quality.Computers = int64(inUse.count())
	return c
}

// compare returns +1 if a is the better candidate, -1 if b is, and 0 for a tie.
func (g *game) compare(a, b *candidate) int {
	switch {
	case a.kept != b.kept:
		return cmp.Compare(a.kept, b.kept)
	case g.Rank != nil:
		return cmp.Or(slices.Compare(a.score, b.score), cmp.Compare(b.quality.Changes, a.quality.Changes))
	}
	return g.metric.Compare(a.quality, b.quality)
}
