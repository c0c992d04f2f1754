package explicit

// Two placements are RS-equivalent if they differ only in where relocatable
// instances are, among computers with the same built-in devices of those used.
// Classes are built without walking their members: first which components run,
// as that settles which are relocatable; then where the others are; then how many
// instances each relocatable one has on each kind of computer.

import (
	"iter"
	"slices"

	"github.com/outlast/outlast/rules"
)

// A class is the valid ones among the placements that its menus allow. It may be empty.
type class struct {
	menus       []*menu
	relocatable rules.Set
}

// relocatable reports whether component s is, when those that are marked run.
func relocatable(sys *rules.System, s int, runs []bool) bool {
	sw := &sys.Software[s]
	if !sw.Restartable(false) || !sw.RemoteUse && sys.Functionalities[sw.Functionality].AtLeast > 1 {
		return false
	}
	for t := range sys.Software {
		other := &sys.Software[t]
		if runs[t] && (!sw.RemoteUse && other.Required.Has(sw.Functionality) || !other.RemoteUse && sw.Required.Has(other.Functionality)) {
			return false
		}
	}
	return true
}

// shapes splits a menu by the number of instances on each kind of computer.
func (g *game) shapes(s int, m *menu) []*menu {
	kinds := []mask{m.reach}
	for _, t := range g.sys.Software[s].DeviceTypes {
		has := maskOf(g.sys.DeviceTypes[t].BuiltInto)
		var split []mask
		for _, kind := range kinds {
			split = append(split, kind&has, kind&^has)
		}
		kinds = slices.DeleteFunc(split, func(kind mask) bool { return kind == 0 })
	}
	var groups [][]option
	index := map[string]int{}
	for _, o := range m.options {
		counts := make([]byte, len(kinds))
		for i, kind := range kinds {
			counts[i] = byte((o.instances & kind).count())
		}
		i, ok := index[string(counts)]
		if !ok {
			i, index[string(counts)], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], o)
	}
	shapes := make([]*menu, len(groups))
	for i, options := range groups {
		shapes[i] = newMenu(options)
	}
	return shapes
}

// A classifier lists the classes that a set of menus allows.
type classifier struct {
	*search
	absent, present []*menu
	shapes          [][]*menu
	runs            []bool
	yield           func(class) bool
	stopped         bool
}

// classes yields every class that may have the critical functionalities
// available, and then sets *failure. skip, if not nil, rules out cores.
func (w *worker) classes(here *world, menus []*menu, skip func([]packed) (bool, error), failure *error) iter.Seq[class] {
	return func(yield func(class) bool) {
		k := &classifier{search: w.newSearch(here, slices.Clone(menus)), runs: make([]bool, len(menus)), yield: yield}
		for s, m := range menus {
			k.absent = append(k.absent, m.where(func(o *option) bool { return o.copies() == 0 }))
			k.present = append(k.present, m.where(func(o *option) bool { return o.copies() > 0 }))
			k.shapes = append(k.shapes, w.shapes(s, k.present[s]))
		}
		if skip != nil {
			k.core = w.coreSize
			k.skipCore = func() (bool, error) { return skip(k.placement()) }
		}
		*failure = k.choosePresent(0)
	}
}

// choosePresent decides whether each component from s on runs.
func (k *classifier) choosePresent(s int) error {
	k.measureRoom()
	if err := k.work(len(k.menus)); err != nil || k.stopped || !k.promising() {
		return err
	}
	if s == len(k.menus) {
		return k.placeFixed()
	}
	whole := k.menus[s]
	defer func() { k.menus[s] = whole }()
	for _, m := range []*menu{k.present[s], k.absent[s]} {
		if len(m.options) == 0 {
			continue
		}
		k.menus[s], k.runs[s] = m, m == k.present[s]
		if err := k.choosePresent(s + 1); err != nil {
			return err
		}
	}
	return nil
}

// placeFixed decides where the components are that are not relocatable.
func (k *classifier) placeFixed() error {
	var loose rules.Set
	k.order = nil
	for _, s := range k.coreFirst {
		if k.runs[s] && relocatable(k.sys, s, k.runs) {
			loose = loose.With(s)
		} else {
			k.order = append(k.order, s)
		}
	}
	k.visit = func() (turn, error) {
		menus := make([]*menu, len(k.menus))
		for _, s := range k.order {
			menus[s] = newMenu([]option{*k.picked[s]})
		}
		if k.stopped = !k.chooseShapes(class{menus, loose}, 0); k.stopped {
			return halt, nil
		}
		return carryOn, nil
	}
	return k.run()
}

// chooseShapes yields a class for each choice of shapes from the i-th relocatable component on.
func (k *classifier) chooseShapes(c class, i int) bool {
	if i == len(c.relocatable) {
		return k.yield(class{slices.Clone(c.menus), c.relocatable})
	}
	s := c.relocatable[i]
	for _, shape := range k.shapes[s] {
		if c.menus[s] = shape; !k.chooseShapes(c, i+1) {
			return false
		}
	}
	return true
}

// eachClass judges the classes in parallel, and hands the results over in order.
func eachClass[T any](w *worker, here *world, menus []*menu, skip func([]packed) (bool, error),
	judge func(*worker, class) (T, error), collect func(class, T) error,
) error {
	var failure error
	for batch := range batches(w.classes(here, menus, skip, &failure)) {
		results := make([]T, len(batch))
		err := w.each(len(batch), func(i int) error {
			return w.do(w.budget, func(helper *worker) (err error) {
				helper.owed = eventWork
				results[i], err = judge(helper, batch[i])
				return err
			})
		})
		for i := 0; i < len(batch) && err == nil; i++ {
			err = collect(batch[i], results[i])
		}
		if err != nil {
			return err
		}
	}
	if failure == nil && w.unordered.Load() {
		return limitError(rules.ErrBudget.Error())
	}
	return failure
}
