package kubectl

import (
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/plan"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

//go:embed functions.sh
var functions string

type writer struct {
	*plan.Result
	sys     *rules.System
	planned *rules.Planned
	nodes   []string
	pods    []pod
	live    []bool

	body strings.Builder
	// unplaced holds the replicas that the plan has nowhere just now, and that may be pending or run anywhere.
	unplaced map[int]bool
	// left holds the workloads of those that it leaves so, and ended the pods that it evicts for good.
	left, ended map[string]bool
}

// Script returns the script for a plan, or why there can be none.
func Script(r *plan.Result) (string, error) {
	if r == nil || r.Problem.System == nil || r.Verdict != engine.Resilient {
		return "", errors.New("there is no plan to write as kubectl commands")
	}
	sys := r.Problem.System
	w := &writer{Result: r, sys: sys, planned: sys.Planned(), live: sys.Live(r.Start.Failed),
		unplaced: map[int]bool{}, left: map[string]bool{}, ended: map[string]bool{}}
	m := sys.Model.Expand() // the system has no origins
	var err error
	if w.nodes, err = nodeNames(m); err != nil {
		return "", err
	}
	if w.pods, err = podsOf(m, w.planned); err != nil {
		return "", err
	}
	for s, p := range w.pods {
		switch d := r.Start.Placement[s]; {
		case p.workload != "" && d.Replicated():
			return "", fmt.Errorf("kubectl knows no replicated instances, and %q has one", sys.Software[s].Name)
		case p.replaced() && d.Copies() == 0:
			w.unplaced[s] = true
		}
	}
	if err := w.writePlan(); err != nil {
		return "", err
	}
	return w.head() + "\nplan() {\n" + w.body.String() + "}\n\n" + w.cluster() + "\n" + functions, nil
}

func (w *writer) writePlan() error {
	state := w.Start
	for i, wave := range w.Waves {
		w.command("say", fmt.Sprintf("Wave %d of %d", i+1, len(w.Waves)))
		if _, err := w.work(state, wave.Work); err != nil {
			return fmt.Errorf("wave %d: %w", i+1, err)
		}
		before := wave.Placement
		state.Placement = w.sys.RemoveDead(before, state.Failed.Union(wave.Down)).Placement
		var lost []step
		staying := false
		for s, p := range w.pods {
			for _, c := range before[s].Instances {
				if p.workload == "" || !wave.Down.Has(c) {
					continue
				}
				if staying = staying || p.local; !state.Placement[s].Instances.Has(c) {
					lost = append(lost, step{s, c, rules.None})
				}
			}
		}
		w.empty(wave.Down, lost, staying)
		w.body.WriteString("\t# HERE THE NODES ARE UPGRADED. Then they are awaited and uncordoned.\n")
		w.command("take_down", w.names(wave.Down)...)
		w.body.WriteString("\n")
	}
	if len(w.Waves) > 0 {
		w.command("say", "After the last wave")
	}
	stops, err := w.work(state, w.Work)
	if err != nil {
		return err
	}
	if drained := w.Options.Drain.Among(w.live); len(drained) > 0 {
		w.empty(drained, stops, false)
		w.command("leave_cordoned", w.names(drained)...)
	} else {
		w.command("uncordon")
	}
	return nil
}

// work writes the commands for planned work. In a drain that starts nothing it returns the stops instead.
func (w *writer) work(from rules.State, work plan.Work) (stops []step, err error) {
	starts := false
	for _, a := range work.Actions {
		if err := w.refusal(a); err != nil {
			return nil, err
		}
		starts = starts || a.Do != rules.Stop && w.pods[a.Software].workload != ""
	}
	steering := ""
	for _, s := range steps(w.planned, from, work) {
		p := w.pods[s.software]
		switch {
		case p.workload == "" || p.resident: // it takes no room, and ends with its node
		case s.to == rules.None && !starts && w.Options.Drain.Has(s.from):
			stops = append(stops, s)
		case s.to == rules.None:
			w.command("stop", p.workload, w.nodes[s.from])
			w.lose(s.software)
			steering = ""
		default:
			delete(w.unplaced, s.software)
			how := "steer_to"
			if w.contested(s.to) {
				how = "bind_to"
			}
			if steering != how+w.nodes[s.to] {
				w.command(how, w.nodes[s.to])
				steering = how + w.nodes[s.to]
			}
			if s.from == rules.None {
				w.command("\tstart", p.workload)
			} else {
				w.command("\tmove", p.workload, w.nodes[s.from])
			}
		}
	}
	w.noteUnplaced()
	return stops, nil
}

// refusal says why kubectl cannot take an action, if so.
func (w *writer) refusal(a rules.Action) error {
	p, name := w.pods[a.Software], w.sys.Software[a.Software].Name
	switch {
	case a.Do != rules.Stop && a.Do != rules.Start && a.Do != rules.Move:
		return fmt.Errorf("kubectl cannot do the plan's %s of %q", a.Do, name)
	case p.workload == "":
	case a.Do == rules.Move:
		return fmt.Errorf("the plan moves %q while it runs, and kubectl can only evict a pod", name)
	case a.Do == rules.Start && !p.replaced():
		return fmt.Errorf("the plan starts %q, and no controller would create that pod on another node", name)
	case p.local && !w.Options.Drain.Has(a.Computer):
		return fmt.Errorf("the plan stops %q, whose controller would start it again beside its state; scale it down, and plan again", name)
	}
	return nil
}

// contested reports whether a pod that the plan has nowhere could take room on a node.
func (w *writer) contested(node int) bool {
	for s := range w.unplaced {
		if w.sys.Software[s].Allowed[node] {
			return true
		}
	}
	return false
}

func (w *writer) lose(s int) {
	if p := w.pods[s]; p.replaced() {
		w.unplaced[s] = true
	} else if p.bare {
		w.ended[p.workload] = true
	}
}

func (w *writer) noteUnplaced() {
	for s := range w.unplaced {
		w.left[w.pods[s].workload] = true
	}
}

// empty cordons nodes and evicts what is left on them, but for pods that are staying with their state.
func (w *writer) empty(nodes rules.Set, lost []step, staying bool) {
	names := w.names(nodes)
	w.command("cordon", names...)
	drain := "drain"
	for _, s := range lost {
		if staying && w.pods[s.software].local { // it is not evicted, but may not outlast its node
			defer w.command("give_up", w.pods[s.software].workload, w.nodes[s.from])
			continue
		}
		w.command("give_up", w.pods[s.software].workload, w.nodes[s.from])
		if w.lose(s.software); w.pods[s.software].bare {
			drain = "drain --force"
		}
	}
	w.noteUnplaced()
	switch {
	case staying:
		w.body.WriteString("\t# Pods with local state stay, and go down with their node.\n")
	case w.Problem.Definition.Scheduler || len(w.unplaced) == 0: // the proof holds wherever the pods go
		w.command(drain+" --", names...)
		return
	}
	w.command("evict_extra", names...)
}

// cluster writes what the plan starts from.
func (w *writer) cluster() string {
	places, unneeded := map[string][]string{}, map[string]int{}
	for s, p := range w.pods {
		if p.workload == "" {
			continue
		}
		places[p.workload] = append(places[p.workload], w.names(w.Start.Placement[s].Instances.Among(w.live))...)
		if !p.needed {
			unneeded[p.workload]++
		}
	}
	var up []string
	for c, name := range w.nodes {
		if w.live[c] {
			up = append(up, name)
		}
	}
	var b strings.Builder
	b.WriteString("# What the plan starts from. The script does nothing until the cluster is so.\ncluster() {\n" + line("nodes", up...))
	for _, workload := range slices.Sorted(maps.Keys(places)) {
		b.WriteString(line("runs "+quote(workload), places[workload]...))
		if n := unneeded[workload]; n > 0 {
			fmt.Fprintf(&b, "\tmay_be_unready %s %d\n", quote(workload), n)
		}
	}
	return b.String() + "}\n"
}

func (w *writer) names(computers rules.Set) (names []string) {
	for _, c := range computers {
		names = append(names, w.nodes[c])
	}
	return names
}

func (w *writer) command(name string, words ...string) { w.body.WriteString(line(name, words...)) }

func line(command string, words ...string) string {
	all := []string{"\t" + command}
	for _, word := range words {
		all = append(all, quote(word))
	}
	return strings.Join(all, " ") + "\n"
}

func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

func (w *writer) head() string {
	var b strings.Builder
	b.WriteString("#!/bin/sh\n# A plan by outlast. Read it, then run it: sh FILE [--context NAME]\n")
	say := func(paragraph string) {
		b.WriteString("#\n")
		for wrapped := range strings.Lines(text.Wrapped("", text.Printable(paragraph))) {
			b.WriteString("# " + strings.TrimSpace(wrapped) + "\n")
		}
	}
	if drained := w.names(w.Options.Drain); len(drained) > 0 {
		say("It drains " + text.Some(drained) + ".")
	} else if len(w.Waves) > 0 {
		say("It takes nodes down for an upgrade, in " + text.Count(len(w.Waves), "wave", "waves") + ".")
	}
	say("To steer an evicted pod, this script cordons every other node. A crash in that time must be answered by uncordoning, " +
		"or the lost pods have nowhere to go. The script does that when it sees a node that is not Ready, when it fails, and on Ctrl-C. " +
		"Nodes that were cordoned before stay so, as do those that are being upgraded. Pause node autoscalers and deployments first.")
	say("Each wait ends after OUTLAST_TIMEOUT seconds (600), and looks every OUTLAST_POLL seconds (2). " +
		"An eviction deletes the pod's emptyDir volumes.")
	if len(w.Waves) > 0 {
		say("While they are upgraded, nodes have the label node.kubernetes.io/exclude-disruption, so that Kubernetes still answers a crash.")
	}
	if w.Options.AvailableOnly {
		say("OPTIMISTIC: with --available-only, a crash while nodes are out may not be survived.")
	}
	for _, caveat := range w.Blocking {
		say("NOT PROVED for the real cluster, because of the caveat " + caveat.ID + ": " + caveat.Text)
	}
	if left := slices.Sorted(maps.Keys(w.left)); len(left) > 0 {
		sentence := "The plan leaves pods of these without a node: " + text.Some(left) + ". Their controllers create them again, and they may run anywhere or stay pending"
		if w.Problem.Definition.Scheduler {
			say(sentence + ", which the proof covers.")
		} else {
			say("NOT PROVED: " + sentence + ". They may then take room that the proof counts on. A plan made with --scheduler covers that.")
		}
	}
	if len(w.ended) > 0 {
		say("Nothing creates these pods again once they are evicted: " + text.And(slices.Sorted(maps.Keys(w.ended))) + ".")
	}
	var interrupted []string
	for _, f := range w.Interrupts {
		interrupted = append(interrupted, w.sys.Functionalities[f].Name)
	}
	if len(interrupted) > 0 {
		say("Interrupted on the way: " + text.And(interrupted) + ".")
	}
	b.WriteString("\n# Lists of names are split on purpose, with globbing off, and a plan need not use every function.\n" +
		"# shellcheck disable=SC2016,SC2086,SC2317,SC2329\nset -euf\n")
	if len(w.Waves) > 0 {
		b.WriteString(upgrade)
	}
	return b.String()
}

const upgrade = `
# FILL THIS IN, or set OUTLAST_UPGRADE to a program. It gets a wave's nodes, and returns once they are upgraded.
upgrade() {
	if [ -n "${OUTLAST_UPGRADE-}" ]; then
		"$OUTLAST_UPGRADE" "$@"
	else
		say "Upgrade these nodes, then press Enter: $*"
		read -r _ || fail 'No answer came.'
	fi
}
`
