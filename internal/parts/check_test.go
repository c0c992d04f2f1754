package parts

import (
	"strings"
	"testing"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func TestRefusals(t *testing.T) {
	const model = `version: 1
computers: {n: {count: 3, cores: 4}}
protocols: [raft]
software:
  a: {cores: 1, A}
  b: {cores: 1, B}
failures: {bounds: [{type: computer, max: 1}]}
critical: {CRITICAL}
`
	part := func(name string, cores int64) Part {
		return Part{Software: []string{name}, Computers: []string{"n0", "n1"}, Shares: []Share{{Computer: "n0", Cores: cores}, {Computer: "n1", Cores: 2000}}}
	}
	for _, c := range []struct {
		a, b, critical, more string
		split                Split
		def                  rules.Definition
		want                 string
	}{
		{},
		{b: "requires: [a], startRequires: [a]"},
		{b: "requires: [a]", critical: "a: {within: 1s}, b: {within: 2s}"},
		{b: "startTime: 1s", critical: "a: {within: 1s}"},
		{a: "startTime: 1s", critical: "b: {within: 0}"},
		{split: Split{part("a", 2001), part("b", 2000)}, want: "add up to more"},
		{split: Split{part("a", -1), part("b", 2000)}, want: "negative"},
		{split: Split{part("a", 2000)}, want: "b is in no part"},
		{split: Split{part("a", 1000), part("b", 1000), part("a", 1000)}, want: "listed twice"},
		{split: Split{part("a", 2000), part("c", 2000)}, want: "no component"},
		{split: Split{part("a", 2000), part("b", 2000), {Computers: []string{"n2"}}}, want: "at least one component"},
		{a: "requires: [b]", want: "acts later"},
		{a: "startRequires: [b]", want: "acts later"},
		{a: "remoteUse: false", b: "requires: [a]", want: "remoteUse"},
		{b: "provides: a", want: "different parts"},
		{more: "apart: [{software: [a, b]}]", want: "different parts"},
		{more: "spread: [{software: [a, b], maxSkew: 1}]", want: "different parts"},
		{b: "requires: [a]", critical: "a: {within: 2s}, b: {within: 1s}", want: "longer than a deadline"},
		{b: "requires: [a]", critical: "a: {within: 0, upTo: 0}, b: {within: 0}", want: "longer than a deadline"},
		{a: "startTime: 1s", critical: "b: {within: 5s}", want: "wait for part 1"},
		{b: "requires: [a], persistentState: true, deterministic: true", want: "active replica"},
		{b: "runsOn: [n2]", want: "runsOn"},
		{more: "devices: {switch: {links: [n], forwards: true}}", want: "links"},
		{def: rules.Definition{Scheduler: true}, want: "does not keep to"},
		{def: rules.Definition{Scheduler: true, Recoveries: true}, a: "fastStarting: false, catchesUp: true", want: "after a recovery"},
	} {
		if c.critical == "" {
			c.critical = "a: {}"
		}
		if c.split == nil {
			c.split = Split{part("a", 2000), part("b", 2000)}
		}
		m, err := models.Parse("model.yaml", []byte(strings.NewReplacer("CRITICAL", c.critical, "A", c.a, "B", c.b).Replace(model)+c.more))
		if err != nil {
			t.Fatal(err)
		}
		sys, err := rules.Compile(m)
		if err != nil {
			t.Fatal(err)
		}
		if err := c.split.Check(sys, c.def); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
