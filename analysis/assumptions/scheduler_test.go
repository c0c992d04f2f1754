package assumptions_test

import (
	"slices"
	"testing"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/rules"
)

const pods = `
synchronous: true
computers: {node: {count: 3}}
devices: {disk: {}}
software:
  web: {count: 2, priority: 1}
  batch: {pinned: true}
  db: {persistentState: true, smallState: true, protocols: [primary-backup]}
protocols: [primary-backup]
spread: [{software: [web], maxSkew: 2, liveOnly: true}]
failures: {bounds: [{type: node, max: 1}]}
atLeast: {web: 1}
critical: [web]
`

func TestOfScheduler(t *testing.T) {
	sys, def := modeltest.System(t, pods), rules.Definition{Scheduler: true}
	expect(t, assumptions.Covers(sys, def, nil)[2:],
		"Each new copy of web0 and web1 keeps the spread by computer within a maxSkew of 2; a domain that is down does not count.",
		"Every order and every choice of a scheduler that restarts what has no copy, one at a time, wherever it fits.",
		"Every valid first placement with one instance of each component, replicated if it can be.")
	a := assumptions.OfScheduler(sys, def, nil)
	expect(t, a.NeverFails, "disk")
	expect(t, a.Restarted, "web0", "web1", "batch")
	expect(t, a.Scheduler.Preemptible, "batch")
	expect(t, a.Warnings(), "A scheduler promotes no backup, so a passive replicated instance is lost with its primary: db.")
	if !slices.Contains(a.Sentences(), "Replicas are left alone: a member that is lost is not replaced.") {
		t.Errorf("nothing is said of replicas: %q", a.Sentences())
	}

	// As one instance, db has no primary, and may be evicted.
	sys = modeltest.System(t, pods+"placement: {db: {instances: [node0]}}")
	a = assumptions.OfScheduler(sys, def, sys.Start)
	expect(t, a.Warnings())
	expect(t, a.Scheduler.Preemptible, "batch", "db")
}
