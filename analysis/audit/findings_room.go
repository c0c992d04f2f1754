package audit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// pools says how full each pool is now, and after the failure that takes most of its scarcest resource.
func (d *diagnoser) pools() (found []Finding) {
	pools, hanging := map[string]rules.Set{}, make([]rules.Set, len(d.sys.Hardware))
	for c := range d.sys.Computers {
		pools[d.poolOf(c)] = append(pools[d.poolOf(c)], c)
		for _, h := range d.sys.HangsOn(c).With(c) {
			hanging[h] = append(hanging[h], c)
		}
	}
	allowed := d.withinBounds()
	for _, name := range slices.Sorted(maps.Keys(pools)) {
		var worst *Use
		var failure rules.Set
		for r := range d.sys.Resources {
			if use, set := d.useOf(r, pools[name], hanging, allowed); use != nil && (worst == nil || use.fuller(worst)) {
				worst, failure = use, set
			}
		}
		if worst == nil {
			continue
		}
		f := Finding{ID: findingID(Room, "", name), Kind: Room, Cause: NoRoom, Subject: name, Use: worst, Pos: d.sys.Model.Pos("computers", d.sys.Hardware[pools[name][0]].Name)}
		f.Why = fmt.Sprintf("it uses %s of its %s", text.Percent(worst.Used, worst.Capacity), worst.Resource)
		if len(failure) > 0 {
			f.Sets, f.Scope = []rules.Set{failure}, d.scope(failure)
			if worst.Left == 0 {
				f.Why += ", and has none left " + d.when(f.Sets)
			} else {
				f.Why += fmt.Sprintf(", and that is %s of what is left %s", text.Percent(worst.Used, worst.Left), d.when(f.Sets))
			}
		}
		f.Text = fmt.Sprintf("The pool %s%s.", name, strings.TrimPrefix(f.Why, "it"))
		found = append(found, f)
	}
	return found
}

func (u *Use) fuller(v *Use) bool {
	a, b := float64(u.Used)*float64(v.Left), float64(v.Used)*float64(u.Left)
	return a > b || a == b && float64(u.Used)*float64(v.Capacity) > float64(v.Used)*float64(u.Capacity)
}

// useOf returns a pool's use of a resource, or nil if it is unlimited or unused. The failure is
// chosen greedily: each crash takes as much as one can.
func (d *diagnoser) useOf(resource int, pool rules.Set, hanging []rules.Set, allowed *sets.Considered) (use *Use, failure rules.Set) {
	r := &d.sys.Resources[resource]
	if r.Kind == rules.ApartResource || slices.ContainsFunc(pool, func(c int) bool { return len(r.LimitsOn[c]) == 0 }) {
		return nil, nil
	}
	use = &Use{Resource: d.resourceWords(resource)}
	has, load := make([]int64, len(d.sys.Computers)), d.load(false)
	for _, c := range pool {
		limit := r.LimitsOn[c][0]
		has[c] = d.sys.Limits[limit].Capacity
		use.Used, use.Capacity = use.Used+load.Used[limit], use.Capacity+has[c]
	}
	if use.Used == 0 {
		return nil, nil
	}
	for use.Left = use.Capacity; len(failure) < allowed.Largest; {
		worst, most := rules.None, int64(0)
		for _, h := range allowed.Hardware {
			takes := int64(0)
			for _, c := range hanging[h] {
				takes += has[c]
			}
			if takes > most && allowed.Has(failure.With(h)) {
				worst, most = h, takes
			}
		}
		if worst == rules.None {
			break
		}
		failure, use.Left = failure.With(worst), use.Left-most
		for _, c := range hanging[worst] {
			has[c] = 0
		}
	}
	return use, failure
}

// withinBounds returns the sets that the audit considers, or where those have no limit, the ones that the bounds allow.
func (d *diagnoser) withinBounds() *sets.Considered {
	if o := d.result.Options; o.Order != nil && *o.Order < len(d.sys.Hardware) {
		return d.considered
	}
	return sets.WithinBounds(d.sys)
}
