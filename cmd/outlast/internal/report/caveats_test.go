package report

import (
	"testing"

	"github.com/outlast/outlast/rules"
)

func TestCaveatsOnThePage(t *testing.T) {
	const rest = "\ncomputers: {node: {count: 2}}\nfailures: {bounds: {type: computer, max: 1}}\ncritical: web\ncaveats:\n" +
		"- {id: dead-node-stays, software: web, text: it stays}\n- {id: zone, blocks: true, text: '<img src=x onerror=alert(1)>'}"
	s := resilient(t, "software: {web: {}}"+rest, rules.Definition{})
	s.About = madeUpAbout
	b := newTab(t).open(pageOf(t, s))
	b.expect("#about", "Model c0ffee · outlast 1.2.3")
	b.expect("#verdict", "Unknown")
	b.expect("#withheld code", "--accept zone")
	b.expect("#caveats li", "zone (blocks a yes): <img src=x onerror=alert(1)>", "dead-node-stays: it stays web")

	s.Problem.Accepted = []string{"zone"}
	b.open(pageOf(t, s))
	b.expect("#verdict", "Resilient")
	b.expect("#caveats strong", "(accepted)")

	s = refused(t, "software: {web: {singleInstance: true, fastStarting: false}}"+rest, rules.Definition{})
	b.open(pageOf(t, s))
	b.expect("#verdict", "Not resilient")
	b.expect("#dead-nodes", s.Explanation.DeadNodes.Text)
}
