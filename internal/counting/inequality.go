package counting

// What a formula can state of the bounds: each as a condition on a placement, which a solver then has to meet.

import (
	"context"
	"slices"

	"github.com/outlast/outlast/rules"
)

// An Inequality holds of every valid placement: the weights of the summands that are true of it come to at most Most.
type Inequality struct {
	Summands []Summand
	Most     int64
}

// A Summand is true if one component has AtLeast copies on the Computers or, of
// several components, if AtLeast have a copy there.
type Summand struct {
	Software, Computers rules.Set
	AtLeast             int
	Weight              int64
}

// Inequality looks for one that the demand violates, among the sums of [Demand.Shortage]
// and then the weights of [Demand.NoPacking]. The question must have no From.
func (d *Demand) Inequality(ctx context.Context) (Inequality, bool) {
	if len(d.Outage().Lost) > 0 {
		return Inequality{}, false
	}
	if short, ok := d.Shortage(); ok {
		return d.inequality(short.Items[:short.Largest], short.Supply, func(i int) int64 {
			if short.By == Cardinality {
				return 1
			}
			return short.Items[i].Size
		}), true
	}
	w, ok := d.NoPacking(ctx, Brief/10).Found()
	if !ok || w.Proof.ByCases { // a proof by cases is no single sum
		return Inequality{}, false
	}
	var weights []int64
	for kind, items := range w.Items {
		weight := w.Proof.Weights[kind]
		if slices.Contains(w.Proof.Without, kind) {
			weight = 0
		}
		weights = append(weights, slices.Repeat([]int64{weight}, len(items))...)
	}
	var most int64
	for kind, bin := range w.Problem.Bins {
		most += w.Proof.Holds[kind] * int64(bin.Count)
	}
	return d.inequality(slices.Concat(w.Items...), most, func(i int) int64 { return weights[i] }), true
}

func (d *Demand) inequality(items []Item, most int64, weight func(i int) int64) Inequality {
	sum, copies := Inequality{Most: most}, make([]int, len(d.sys.Software))
	for i, it := range items {
		copies[it.Software]++
		summand := Summand{rules.Set{it.Software}, it.Computers, copies[it.Software], weight(i)}
		if it.Choice { // any so many providers take no less than the items that stand for them
			fn := &d.sys.Functionalities[d.sys.Software[it.Software].Functionality]
			summand.Software, summand.AtLeast = fn.Providers.Where(d.CanServe), fn.AtLeast
		}
		sum.Summands = append(sum.Summands, summand)
	}
	return sum
}

// An Exposure says that a component, which cannot be started anew, has to serve when
// only the hardware in Live is left, less any Crashes of its computers.
type Exposure struct {
	Software int
	Live     []bool
	Crashes  int
}

// Exposures lists what the next event may do to the essential components: crash some of their
// computers, or a failure domain of several. It needs [rules.FullyConnected], and lists none without.
func (d *Demand) Exposures() (exposures []Exposure) {
	if !d.sys.Guarantees(rules.FullyConnected) || d.Depth == 0 {
		return nil
	}
	var domains [][]bool // what each leaves
	for h := range d.sys.Hardware {
		dependent := false
		for c, live := range d.Live[:len(d.sys.Computers)] {
			dependent = dependent || live && c != h && d.bounds.domains[c].Has(h)
		}
		if dependent && d.sys.Allowed(d.bounds.def, d.Failed, rules.Event{Hardware: rules.Set{h}}) {
			domains = append(domains, d.sys.Live(d.Failed.With(h)))
		}
	}
	for s, essential := range d.essential {
		if !essential || !d.mustOutlast(s) || d.sys.Software[s].Startable(false) {
			continue
		}
		// Under worst-case-only an event may be so large that less is critical after it.
		if crashes := d.threat(s).atOnce; crashes > 0 && (!d.bounds.def.WorstCaseOnly || d.sys.Guarantees(rules.AlwaysCritical)) {
			exposures = append(exposures, Exposure{s, d.Live, crashes})
		}
		for _, live := range domains {
			exposures = append(exposures, Exposure{s, live, 0})
		}
	}
	return exposures
}
