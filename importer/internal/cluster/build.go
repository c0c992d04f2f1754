package cluster

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// A builder turns a cluster into a model, changing the cluster as it goes.
type builder struct {
	*Cluster
	options Options
	notes   *Notes

	model    *models.Model
	comments Comments

	critical map[*Workload]bool
	// needed are the critical workloads, and those that a needed one uses or starts with.
	needed map[*Workload]bool
	// callableMayFail is set if some workload behind a Service is not needed.
	callableMayFail bool
	// judged are the workloads that become software: all but the residents that nothing uses.
	judged    []*Workload
	conflicts map[*Workload][]Conflict // each under its A, and turned round under its B
	localOnly map[*Workload]bool       // usable only on their own nodes
	reserved  []Amounts                // on each node, for what is not software in the model
	priority  map[*Workload]int
	// expendable workloads give way to everything that is needed.
	expendable map[*Workload]bool
	roomFound  *room
	roomWork   int

	computers   []string          // the name of each node
	domainTypes map[string]string // the device type of each kind of domain
	pools       []pool
	runsOnLists map[NodeSetID][]string

	functionalities
	workloadNames  map[*Workload]string
	components     map[*Workload][]string // the name of each replica
	componentNames namer
	entries        map[*Workload][]models.Software
}

// Comments holds remarks on the entries of a model, by section and name.
type Comments map[[2]string]string

// At returns the remark on the entry that the keys lead to.
func (c Comments) At(keys ...string) string {
	if len(keys) != 2 || c[[2]string(keys)] == "" {
		return ""
	}
	return text.Wrapped("", printable(c[[2]string(keys)]))
}

// Model returns the cluster's model, and adds to the notes what it rests on. It uses the cluster up.
func (c *Cluster) Model(options Options, notes *Notes) (*models.Model, Comments, error) {
	b := &builder{Cluster: c, options: options, notes: notes, model: &models.Model{}, comments: Comments{}}
	c.applyOverrides(notes)
	c.mergeEnsembles()
	if err := b.chooseCritical(); err != nil {
		return nil, nil, err
	}
	if err := cmp.Or(b.completeDomains(Zone, options.ZoneFailures), b.completeDomains(Region, options.RegionFailures)); err != nil {
		return nil, nil, err
	}
	b.assumeRequests()
	b.indexConflicts()
	if b.countApart() > MaxConflicts {
		return nil, nil, ErrConflicts
	}
	b.settleResidents()
	b.place()
	b.colocate()
	b.addHardware()
	b.needed = b.withWhatTheyUse(func(w *Workload) bool { return b.critical[w] })
	b.nameWorkloads()
	b.findFunctionalities()
	b.settleLocalOnly()
	b.nameAll()
	b.settlePriorities()
	b.addSoftware()
	b.followAnchors()
	b.addApart()
	b.addSpreads()
	b.addBudgets()
	b.notePreemption()
	b.noteGuesses()
	b.noteAssumptions()
	b.addCaveats()
	return b.model, b.comments, nil
}

func (b *builder) chooseCritical() error {
	b.critical = map[*Workload]bool{}
	for _, pattern := range b.options.Critical {
		found := false
		for _, w := range b.inFiles() {
			if w.matches(pattern) {
				b.critical[w], found = true, true
			}
		}
		if !found {
			return fmt.Errorf("--critical %s names no workload; the files have %s", pattern, b.someNames())
		}
	}
	if b.options.Critical == nil {
		b.chooseCriticalByDefault()
	}
	needed := b.withWhatTheyUse(func(w *Workload) bool { return !w.Resident || b.critical[w] })
	for _, w := range b.Workloads {
		if needed[w] {
			b.judged = append(b.judged, w)
		} else if !w.standsForNodes {
			b.notes.Add(Approximated, "what belongs to a node (DaemonSets, static pods, global services) is taken off "+
				"its capacity and dies with it; it is not critical unless --critical names it", w.String())
		}
	}
	return nil
}

// withWhatTheyUse returns the chosen workloads and all that they need, to run or to start.
func (b *builder) withWhatTheyUse(chosen func(*Workload) bool) map[*Workload]bool {
	queue := slices.DeleteFunc(slices.Clone(b.Workloads), func(w *Workload) bool { return !chosen(w) })
	followed := map[*Service]bool{}
	follow := func(services ...*Service) {
		for _, s := range services {
			if s != nil && !followed[s] {
				queue, followed[s] = append(queue, s.workloads()...), true
			}
		}
	}
	follow(b.StartRequires...)
	follow(b.criticalServices()...)
	anchors := map[*Workload][]*Workload{}
	for _, a := range b.Affinities {
		for _, w := range WorkloadsOf(a.Followers) {
			anchors[w] = append(anchors[w], WorkloadsOf(a.Anchors)...)
		}
	}
	found := map[*Workload]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		if w := queue[0]; !found[w] {
			found[w], queue = true, append(append(queue, w.Requires...), anchors[w]...)
			follow(append(w.services(), w.Through)...)
		}
	}
	return found
}

func (b *builder) chooseCriticalByDefault() {
	minor := func(w *Workload) bool { return w.Resident || w.Incidental }
	nothingElse := !slices.ContainsFunc(b.Workloads, func(w *Workload) bool { return !minor(w) })
	for _, w := range b.inFiles() {
		b.critical[w] = *cmp.Or(w.Overrides.Critical, new(nothingElse || !minor(w)))
		if w.Incidental && w.Overrides.Critical == nil && !nothingElse {
			b.notes.Add(Approximated, "bare pods that no Service or budget selects die with their node, "+
				"and are not critical (--critical NAME makes them so)", w.String())
		}
	}
}

func (w *Workload) matches(pattern string) bool {
	return slices.ContainsFunc(append([]string{w.Name}, w.Aliases...), func(name string) bool {
		if strings.Contains(pattern, "/") {
			name = w.Namespace + "/" + name
		}
		matched, _ := path.Match(pattern, name) // a malformed pattern names no workload
		return matched
	})
}

func (b *builder) someNames() string {
	var names []string
	all := b.inFiles()
	for _, w := range all[:min(len(all), 20)] {
		names = append(names, w.String())
	}
	if len(names) < len(all) {
		names = append(names, "and more")
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}

// atLeast returns how many replicas of a workload must serve.
func (b *builder) atLeast(w *Workload) int {
	switch {
	case w.Overrides.AtLeast > 0:
		return min(w.Overrides.AtLeast, cmp.Or(w.Desired, len(w.Replicas)))
	case w.Quorum != "":
		return max(cmp.Or(w.Need, models.Majority.Of(len(w.Replicas))), w.Budget)
	case b.options.AllReplicas && !w.Resident:
		return w.Desired
	default:
		return max(w.Need, w.Budget, 1)
	}
}

func (b *builder) assumeRequests() {
	unstated := map[*Workload][]string{}
	for _, r := range []struct {
		resource, word, flag string
		amount               int64
		format               func(int64) string
	}{
		{CPU, "CPU", "--assume-cores", b.options.AssumeCores, models.FormatCores},
		{Memory, "memory", "--assume-ram", b.options.AssumeRAM, models.FormatRAM},
	} {
		var silent []string
		for _, w := range b.inFiles() {
			if w.fillDemand(r.resource, r.amount) {
				silent = append(silent, w.String())
				unstated[w] = append(unstated[w], r.word)
			}
		}
		count := fmt.Sprintf("no %s request is stated by %d of %s", r.word, len(silent), text.Count(len(b.inFiles()), "workload", "workloads"))
		if len(silent) > 0 && r.amount > 0 {
			b.notes.Add(Approximated, count+", so they are assumed to take "+r.format(r.amount)+" a replica", silent...)
		} else if len(silent) > 0 {
			b.notes.CaveatAbout(Caveat{ID: "no-requests", Text: count + ", so they fit anywhere (" + r.flag + " assumes one)"}, silent...)
		}
	}
	for w, words := range unstated {
		w.Comment("states no " + text.Or(words) + " request")
	}
}

// fillDemand gives the amount to the replicas that state none, and reports whether there were any.
func (w *Workload) fillDemand(resource string, amount int64) (filled bool) {
	for _, r := range w.Replicas {
		if _, stated := r.Demand[resource]; !stated {
			r.Demand[resource], filled = amount, true
		}
	}
	return filled
}

func (b *builder) noteAssumptions() {
	if b.MadeUp && (b.options.Cores == models.Unlimited || b.options.RAM == models.Unlimited) {
		b.notes.Caveat(Caveat{ID: "unlimited-nodes", Text: "without --cores and --ram, the made-up nodes have no limit on them"})
	}
	b.notes.Add(Assumed, `"resilient" means that a way exists; solve --scheduler asks whether the scheduler is sure to find one`)
	for _, w := range b.judged {
		if !w.Resident && w.Quorum == "" && b.atLeast(w) < w.Desired {
			b.notes.Add(Assumed, "only as many replicas as atLeast says have to run (--all-replicas asks for every one)")
		}
		if !w.Resident && !b.critical[w] && !b.Running {
			b.notes.Add(Assumed, "a workload that nothing critical needs may be left out of the placement, and then takes no room")
		}
	}
}
