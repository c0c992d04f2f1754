package fixes

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/kube"
	"github.com/outlast/outlast/internal/text"
)

const (
	undecided = "An audit could not decide whether this is enough: "
	byOthers  = "The fixes of the other findings remove this one too."
	fencing   = "--dead-nodes fenced"
)

// fixOf says what to do about a finding. best is nil if no round counted.
func (s *search) fixOf(r *repair, best *round) *audit.Fix {
	if best != nil {
		if c, ok := best.chosen[r]; ok {
			fix := s.describe(r, c, best.plan)
			if fix.Checked = best.gone(r.Finding); !fix.Checked {
				fix.Text = undecided + fix.Text + "."
				return fix
			}
			if fix.Text = sentence(fix.Text); c.changesWorkload() && best.addsWorkers() {
				fix.Text += " That was checked with the nodes that another fix adds."
			}
			fix.Text += best.remarks(r)
			return fix
		}
		if best.gone(r.Finding) {
			return &audit.Fix{Text: byOthers + best.remarks(r), Checked: true}
		}
	}
	lead := "The search ended before it could check this: "
	if r.unproven != nil {
		r.candidates, lead = []candidate{*r.unproven}, undecided
	}
	if len(r.candidates) > 0 {
		if p, err := s.plan([]*repair{r}); err == nil {
			return &audit.Fix{Text: lead + s.describe(r, r.candidates[0], p).Text + "."}
		}
	}
	return &audit.Fix{Text: sentence(s.advice(r))}
}

func sentence(s string) string { return strings.ToUpper(s[:1]) + s[1:] + "." }

// describe gives a candidate as the plan has it, which may have made it larger for another finding.
func (s *search) describe(r *repair, c candidate, p *plan) *audit.Fix {
	fix := &audit.Fix{}
	var steps []string
	if c.changesWorkload() {
		w := p.workloads[r.target]
		fix.Patches = slices.Clone(w.patches)
		if len(w.evictions) > 0 {
			steps = append(steps, s.describeEvictions(r.target, w.evictions, fix))
		} else {
			steps = append(steps, describeEdit(r.target, w.edit))
		}
	}
	for _, b := range c.budgets {
		fix.Patches = append(fix.Patches, p.loosened[b])
		step := "set maxUnavailable: 1 in the budget " + cluster.Qualified(b.Origin.Namespace, b.Origin.Name) + ", which asks for every pod now"
		if len(b.Members) == 1 && !c.changesWorkload() {
			step += "; a drain then stops the only pod for a while"
		} else {
			step += ", if one fewer is enough"
		}
		steps = append(steps, step)
	}
	if len(c.nodes) > 0 {
		steps = append(steps, s.describeNodes(c.nodes, p.changes.Nodes, fix))
	}
	if c.fenced {
		steps = append(steps, "have dead nodes fenced (powered off and tainted node.kubernetes.io/out-of-service), and audit with "+fencing)
	}
	fix.Text = strings.Join(steps, "; and ")
	return fix
}

func (s *search) describeEvictions(t *kube.Target, evictions []kube.Eviction, fix *audit.Fix) string {
	var pods, from []string
	for _, e := range evictions {
		pod := cluster.Qualified(e.Namespace, e.Pod)
		fix.Moves = append(fix.Moves, audit.Move{Software: pod, From: s.Nodes[e.From].Name, To: s.Nodes[e.To].Name})
		if pods = append(pods, pod); !slices.Contains(from, s.Nodes[e.From].Name) {
			from = append(from, s.Nodes[e.From].Name)
		}
	}
	return fmt.Sprintf("cordon %s, evict %s, and uncordon once %s is ready; an anti-affinity would keep the pods apart for good",
		text.And(from), text.And(pods), t)
}

func describeEdit(t *kube.Target, e kube.Edit) string {
	var parts []string
	add := func(wanted bool, part string) {
		if wanted {
			parts = append(parts, part)
		}
	}
	replicas := fmt.Sprintf("%d replicas", e.Replicas)
	if t.Autoscaled {
		replicas = "at least " + replicas + " (in its autoscaler)"
	}
	add(e.Replicas > 0, replicas)
	add(e.Apart, "an anti-affinity that keeps its pods on different nodes")
	for _, by := range []level{nodes, zones, regions} {
		add(slices.Contains(e.SpreadOver, by.label), "a hard topology spread over "+by.word+"s")
	}
	add(e.ApartToSpread, "a topology spread in place of its anti-affinity, so that pods share a node or zone only when they must")
	add(e.HonorTaints && !e.ScheduleAnyway, "nodeTaintsPolicy: Honor in its topology spread, so that dead nodes stop counting")
	add(e.MaxSkew > 0 && !e.ScheduleAnyway, fmt.Sprintf("maxSkew: %d in its topology spread", e.MaxSkew))
	add(e.ScheduleAnyway, "whenUnsatisfiable: ScheduleAnyway in its topology spread")
	add(e.Priority != 0, "the new PriorityClass "+e.PriorityClass())
	add(e.LimitToleration, "tolerationSeconds: 300 for an unreachable node")
	step := fmt.Sprintf("give %s %s %s", t.Object.Kind, t, text.And(parts))
	if e.Replicas > 0 && t.IsReplicatedSystem() && !t.Operated {
		step += ", and see that the new members join the others"
	}
	if e.ReplacesPods() && t.RollsOutByHand {
		step += ", and roll it out, which it does not do by itself"
	}
	return step
}

func (s *search) describeNodes(own, planned map[int]int, fix *audit.Fix) string {
	fix.AddComputers = map[string]int{}
	var parts []string
	control := true
	for _, n := range slices.Sorted(maps.Keys(own)) {
		control = control && s.Nodes[n].Control
	}
	for _, n := range slices.Sorted(maps.Keys(planned)) {
		node := s.Nodes[n]
		if node.Control != control && own[n] == 0 {
			continue
		}
		fix.AddComputers[s.system.Hardware[n].Name] = planned[n]
		kind := "node"
		if node.Control {
			kind = "control-plane node"
		}
		part := text.Count(planned[n], kind, kind+"s") + " like " + node.Name
		if zone := node.Domains[cluster.Zone]; zone != "" {
			part += " in zone " + zone
		}
		parts = append(parts, part)
	}
	return "add " + text.And(parts)
}

func (t *round) addsWorkers() bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(t.changes.Nodes)), func(n int) bool { return !t.Nodes[n].Control })
}

// remarks says what is left after a fix that was checked.
func (t *round) remarks(r *repair) (remarks string) {
	if r.Kind.Fails() {
		if f := t.ids[string(audit.Interrupted)+strings.TrimPrefix(r.ID, string(r.Kind))]; f != nil {
			remarks += " It is then interrupted, but comes back."
		}
	}
	if f := t.uncovered[r.Subject]; f != nil && r.Kind.Fails() {
		remarks += " That does not help against a larger failure: " + f.Text
	}
	if anew, open := t.undecided[r.Subject]; anew || open && r.Kind == audit.Lost {
		remarks += " Whether the scheduler then always brings it back is undecided."
	}
	switch ids := slices.Compact(slices.Sorted(slices.Values(slices.Concat(t.blocking[r.Subject], t.blocking[""])))); {
	case slices.Equal(ids, []string{"placement-guessed"}):
		remarks += " Where the new pods go is a guess, so audit again after the rollout."
	case len(ids) > 0:
		remarks += " These caveats then block: " + strings.Join(ids, ", ") + "."
	}
	return remarks
}

// advice says what would help where no change that outlast can make does.
func (s *search) advice(r *repair) string {
	t, by := r.target, s.levelOf(r)
	switch {
	case r.Kind == audit.ControlPlane && by != nodes:
		return fmt.Sprintf("spread the control plane over three %ss, so that none holds half of its members", by.word)
	case r.Kind == audit.ControlPlane:
		return "bring back or replace the members that are down, and run an odd number of three or more"
	case r.Cause == audit.TwoBudgets:
		return "remove one of the budgets, or narrow their selectors until no pod has two"
	case r.Kind == audit.Budget && r.Cause == audit.NoSpareCopies:
		return "get the pods that do not run ready, so that the budget has one to spare"
	case r.Cause == audit.NotRunning:
		return "get its pods running first; kubectl describe pod says what they wait for"
	case t == nil:
		return "add nodes that suit the pods, or lower their requests"
	case t.Resident:
		return "its pods belong to their nodes, so run it on more nodes, or ask for fewer of them with outlast/at-least"
	case t.Unmanaged:
		return "run it under a Deployment or a StatefulSet, since nothing creates a bare pod again"
	}
	advice := s.adviceForWorkload(r, by)
	if t.Operated && !t.Patchable {
		advice += fmt.Sprintf("; make the change in %s %s, from which an operator makes its pods", t.Object.Kind, t.Object.Name)
	} else if !t.Patchable {
		advice += "; the files have no Deployment or StatefulSet to patch for it"
	}
	return advice
}

func (s *search) adviceForWorkload(r *repair, by level) string {
	t := r.target
	const replicate = "replication with failover, as an operator such as CloudNativePG gives a database; a second replica alone would not share its data"
	need := t.Needs(t.Desired, anyBudget)
	lost := 1
	if len(r.Sets) > 0 {
		lost = max(len(r.Sets[0]), 1)
	}
	domains := s.domainsFor(t, by)
	switch {
	case r.Cause == audit.StartBlocked:
		return "keep what a new pod waits for from failing with it, or run enough replicas that none has to start"
	case r.Cause == audit.SpreadRule:
		return "loosen its topology spread, with nodeTaintsPolicy: Honor or ScheduleAnyway"
	case r.Cause == audit.NoRoom || r.Cause == audit.Preempted || r.Cause == audit.KeptApart:
		return "add nodes that suit it, or lower the requests of the pods that compete with it"
	case t.Desired == 1 && t.Local && by == nodes && r.Kind.Fails():
		return "no patch helps, since its only copy of the data is on one node: move the data to a network disk, or use " + replicate
	case t.Desired == 1 && t.HasDisk && by != nodes && r.Kind.Fails():
		return fmt.Sprintf("no patch helps, since its data is in one %s: move the data to a disk that spans %[1]ss, or use %s", by.word, replicate)
	case t.Desired == 1 && !t.Scalable && (t.HasDisk || t.IsReplicatedSystem()):
		return "no patch helps: it takes " + replicate
	case t.Desired == 1 && !t.Scalable:
		return "run two replicas on different " + by.word + "s, if two may run at once; its manifest suggests that they may not"
	case domains <= lost:
		return fmt.Sprintf("give it more %ss to run on: its rules and disks leave it %d", by.word, domains)
	case need > t.Needs(t.Desired, func(*kube.Budget) bool { return false }) && t.Desired-lost*(t.Desired/domains)-min(lost, t.Desired%domains) < need:
		return fmt.Sprintf("its budget asks for %d of %d pods, more than this failure can leave however they are spread; "+
			"if fewer are enough in an outage, say how many with the annotation outlast/at-least", need, t.Desired)
	case t.HasDisk || t.Local:
		return fmt.Sprintf("move members, with their data, or add some, until the loss of a %s leaves enough of them", by.word)
	}
	return fmt.Sprintf("run more replicas than it needs, spread over %ss, on nodes with room for them", by.word)
}
