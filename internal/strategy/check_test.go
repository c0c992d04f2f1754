package strategy_test

import (
	"fmt"
	"testing"

	"github.com/outlast/outlast/internal/strategy"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Every small group, beside computers that never crash, under a deadline of 0 on itself or on its user.
func TestAGroupThatStallsUntilItIsChangedLeavesAGap(t *testing.T) {
	const model = `
synchronous: true
computers: {safe: {count: 2}, node: {count: 3}}
software: {db: {persistentState: true, smallState: %t, deterministic: true}, api: {requires: [db]}}
protocols: [{name: p, active: %t, progressQuorum: %s, reconfigQuorum: %s}]
failures: {bounds: [{type: node, max: 2}]}
critical: {%s: {within: 0}}
placement: {api: {instances: [safe0]}, db: {replicas: [%s], protocol: p%s}}`
	quorums, accepted, refused := []string{"all", "majority", "one"}, 0, 0
	for _, members := range []string{"safe0, node0", "safe0, safe1, node0", "safe0, node0, node1", "safe0, safe1"} {
		for _, primary := range []string{"", ", primary: safe0", ", primary: node0"} {
			for i := range 36 {
				text := fmt.Sprintf(model, i%2 == 0, primary == "", quorums[i/2%3], quorums[i/6%3], []string{"db", "api"}[i/18], members, primary)
				m, err := models.Parse("model.yaml", []byte(text))
				if err != nil {
					continue // the primary is no member, or the quorums do not go together
				}
				sys, err := rules.Compile(m)
				if err != nil {
					t.Fatal(err)
				}
				st, ok := strategy.Prove(t.Context(), sys, rules.Definition{}, sys.Start).Found()
				if !ok {
					refused++
					continue
				}
				if accepted += len(st.Shrink); asTable(t, sys, rules.Definition{}, st) != nil {
					t.Fatalf("accepted, but there is a gap:%s", text)
				}
			}
		}
	}
	if accepted == 0 || refused == 0 {
		t.Errorf("%d groups that shrink were accepted, and %d models refused", accepted, refused)
	}
}
