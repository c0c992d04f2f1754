package audit

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/rules"
)

// kindOrder has the kinds, worst first.
var kindOrder = []Kind{Lost, Stranded, Conflicting, ControlPlane, Budget, Interrupted, Room}

// addFindings groups the sets by cause. No limit ends it, since findings decide the verdict.
func (r *Result) addFindings() {
	d := newDiagnoser(r)
	r.Findings = nil
	for _, kind := range []Kind{Lost, Stranded, Interrupted} {
		r.Findings = append(r.Findings, d.findingsOf(kind)...)
	}
	r.Findings = slices.Concat(r.Findings, d.conflicts(), d.controlPlanes(), d.budgets(), d.pools())
	slices.SortStableFunc(r.Findings, func(a, b Finding) int {
		return cmp.Or(
			slices.Index(kindOrder, a.Kind)-slices.Index(kindOrder, b.Kind),
			d.breadth(&a)-d.breadth(&b), strings.Compare(a.Scope, b.Scope), len(b.Also)-len(a.Also), strings.Compare(a.ID, b.ID))
	})
}

// breadth is the smaller, the less has to fail: nothing, a node, a zone, two nodes.
func (d *diagnoser) breadth(f *Finding) int {
	if len(f.Sets) == 0 || f.Kind == Room || f.Kind == Budget {
		return 0
	}
	set := f.Sets[0]
	return len(set)*len(set) + len(set.Where(d.isDevice))
}

// findingID joins what stays the same while a weakness does.
func findingID(kind Kind, scope, subject string) string {
	if kind == Budget || kind == Room {
		return string(kind) + "/" + subject
	}
	return string(kind) + "/" + cmp.Or(strings.ReplaceAll(scope, " ", "-"), "no-failure") + "/" + subject
}

// setsOf returns a functionality's minimal sets of one kind.
func (fn *Functionality) setsOf(kind Kind) []rules.Set {
	switch kind {
	case Lost:
		return fn.Lost
	case Stranded:
		return fn.Stranded
	default:
		return fn.Interrupted
	}
}

// reportable returns those with which it is still critical.
func (d *diagnoser) reportable(fn *Functionality, kind Kind) []rules.Set {
	list, upTo := fn.setsOf(kind), d.sys.Functionalities[fn.Index].UpTo
	return list[:sizeEnds(list, upTo)]
}

// A fall is one minimal set of one functionality.
type fall struct {
	fn  *Functionality
	set rules.Set
	// implied says that a part of what the set takes down does the same.
	implied bool
	// roots are the falls, by the same set, that alone bring this one about; also is the reverse.
	roots, also []*fall
}

// findingsOf makes a finding for each root functionality and scope.
func (d *diagnoser) findingsOf(kind Kind) (found []Finding) {
	falls := d.falls(kind)
	type key struct {
		fn    *Functionality
		scope string
	}
	var keys []key
	groups := map[key][]*fall{}
	for _, f := range falls {
		adds := !f.implied || slices.ContainsFunc(f.also, func(g *fall) bool { return !g.implied })
		if f.roots != nil || !adds {
			continue
		}
		k := key{f.fn, d.scope(f.set)}
		if groups[k] == nil {
			keys = append(keys, k)
		}
		groups[k] = append(groups[k], f)
	}
	for _, k := range keys {
		f := Finding{ID: findingID(kind, k.scope, k.fn.Name), Kind: kind, Subject: k.fn.Name, Scope: k.scope}
		f.Origin, f.Pos = d.source(k.fn.Index)
		also := map[string]bool{}
		for _, root := range groups[k] {
			f.Sets = append(f.Sets, root.set)
			for _, g := range root.also {
				also[g.fn.Name] = true
			}
		}
		f.Also = slices.Sorted(maps.Keys(also))
		d.describe(&f, k.fn)
		found = append(found, f)
	}
	return found
}

// falls lists the sets of a kind that are of no worse kind, and links each to its roots.
func (d *diagnoser) falls(kind Kind) (falls []*fall) {
	bySet := map[string]map[int]*fall{}
	for i := range d.result.Functionalities {
		fn := &d.result.Functionalities[i]
		own := d.reportable(fn, kind)
		for _, set := range own {
			if kind != Lost && d.takesAny(set, d.reportable(fn, Lost)) || kind == Interrupted && d.takesAny(set, d.reportable(fn, Stranded)) {
				continue
			}
			f := &fall{fn: fn, set: set, implied: d.implied(set, own)}
			if falls = append(falls, f); len(d.result.Functionalities) > 1 {
				after := d.after(set)
				if bySet[after.key] == nil {
					bySet[after.key] = map[int]*fall{}
				}
				bySet[after.key][fn.Index] = f
			}
		}
	}
	if len(bySet) == 0 {
		return falls
	}
	for _, f := range falls {
		after := d.after(f.set)
		if others := bySet[after.key]; len(others) > 1 {
			f.roots = rootsOf(after.reasonOf(f.fn.Index, kind), f, others)
		}
	}
	for _, f := range falls {
		for _, root := range f.roots {
			root.also = append(root.also, f)
		}
	}
	return falls
}

// rootsOf follows a reason down to the last functionalities that the same set takes. Reasons form no cycle.
func rootsOf(why *reason, f *fall, others map[int]*fall) (roots []*fall) {
	seen := map[*reason]bool{}
	var visit func(*reason) bool
	visit = func(r *reason) bool {
		if found, ok := seen[r]; ok {
			return found
		}
		found := false
		for _, next := range r.needs {
			found = visit(next) || found
		}
		if root := others[r.functionality]; !found && root != nil && root != f {
			roots, found = append(roots, root), true
		}
		seen[r] = found
		return found
	}
	if why != nil {
		visit(why)
	}
	return roots
}

// conflicts makes a finding for each scope and pool. What competes for room changes as pods move, so it is no part of the subject.
func (d *diagnoser) conflicts() (found []Finding) {
	index := map[string]int{}
	for _, set := range d.result.Conflicting {
		if d.implied(set, d.result.Conflicting) {
			continue
		}
		scope, subject := d.scope(set), "all"
		if len(set) > 0 && !slices.ContainsFunc(set, func(h int) bool { return d.isDevice(h) || d.poolOf(h) != d.poolOf(set[0]) }) {
			subject = d.poolOf(set[0])
		}
		id := findingID(Conflicting, scope, subject)
		if _, ok := index[id]; !ok {
			index[id] = len(found)
			found = append(found, Finding{ID: id, Kind: Conflicting, Subject: subject, Scope: scope, Pos: d.sys.Model.Pos("critical")})
		}
		found[index[id]].Sets = append(found[index[id]].Sets, set)
	}
	for i := range found {
		d.describeConflict(&found[i])
	}
	return found
}

// sizeEnds returns how many sets of a sorted list have at most this size.
func sizeEnds(list []rules.Set, size int) int {
	n, _ := slices.BinarySearchFunc(list, size, func(s rules.Set, size int) int {
		if len(s) <= size {
			return -1
		}
		return 1
	})
	return n
}

// eachDown yields the sets of a list in the order of [sets.Sort] of which nothing is live. It skips all that share a live prefix at once.
func eachDown(list []rules.Set, live []bool, yield func(rules.Set) bool) {
	for i := 0; i < len(list); {
		set := list[i]
		at := slices.IndexFunc(set, func(h int) bool { return live[h] })
		if at < 0 {
			if i++; !yield(set) {
				return
			}
			continue
		}
		n, _ := slices.BinarySearchFunc(list[i:], set[:at+1], func(s, prefix rules.Set) int {
			if len(s) == len(set) && slices.Equal(s[:len(prefix)], prefix) {
				return -1
			}
			return 1
		})
		i += n
	}
}
