package rules_test

import (
	"strings"
	"testing"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func TestAnInvalidPlacementNamesTheRule(t *testing.T) {
	const model = `computers: {node: {count: 2, ram: 1Gi, needs: [rack]}, mac: {os: darwin, ram: 1Gi}}
devices: {rack: {}}
software:
  app: {ram: 513Mi, runsOn: [node], singleInstance: true}
  cache: {ram: 512Mi}
  tool: {os: darwin}
  db: {persistentState: true}
protocols: [raft]
apart: [{software: [cache], by: rack}]
failures: {bounds: [{type: computer, max: 1}]}
critical: [app]
placement:
  `
	for placement, want := range map[string]string{
		"app: {instances: [mac]}":                                  "mac does not meet the runsOn of app",
		"tool: {instances: [node0]}":                               "node0 does not meet the os of tool",
		"app: {instances: [node0, node1]}":                         "app is singleInstance, and has 2 instances",
		"db: {replicas: [node0], protocol: raft}":                  "db may not use raft: the component is not deterministic",
		"cache: {instances: [node0, node1]}":                       `copies of cache, cache share rack, against the rule "apart cache by rack"`,
		"{app: {instances: [node0]}, cache: {instances: [node0]}}": "node0 has 1Gi ram, and the copies there (app, cache) take 1025Mi",
	} {
		m, err := models.Parse("m.yaml", []byte(model+placement))
		if err == nil {
			_, err = rules.Compile(m)
		}
		if err == nil || !strings.HasPrefix(err.Error(), "m.yaml:13:") || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s: %v, want line 13 and %q", placement, err, want)
		}
	}
}

func FuzzParseMetric(f *testing.F) {
	for _, seed := range []string{"qos,-changes,-cost", " -RAM , +cores", "", "qos,", "--cost", "cost,-cost"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		metric, err := rules.ParseMetric(text)
		if err != nil {
			return
		}
		again, err := rules.ParseMetric(metric.String())
		if err != nil || again.String() != metric.String() || len(metric) != strings.Count(text, ",")+1 {
			t.Errorf("%q reads as %s, and that as %s (%v)", text, metric, again, err)
		}
	})
}
