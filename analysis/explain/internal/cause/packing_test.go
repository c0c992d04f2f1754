package cause_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/explain/internal/cause"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func TestNoPackingTellsTheProof(t *testing.T) {
	// Each resource alone would do, but an a and a b never share a computer.
	const model = `
computers:
  host: {count: %d, cores: 10, resources: {disk: 10}}
software:
%sfailures: {bounds: [{type: computer, max: 1}]}
critical: [%s]
`
	var software string
	var names []string
	for i := range 7 {
		software += fmt.Sprintf("  a%d: {cores: 7, resources: {disk: 4}}\n  b%d: {cores: 4, resources: {disk: 7}}\n", i, i)
		names = append(names, fmt.Sprint("a", i), fmt.Sprint("b", i))
	}
	for hosts, want := range map[int]string{
		14: "need at least 14 computers, and only 13 are left: given their cores and disk, no computer holds two of them",
		15: "",
	} {
		m, err := models.Parse("m.yaml", fmt.Appendf(nil, model, hosts, software, strings.Join(names, ", ")))
		if err != nil {
			t.Fatal(err)
		}
		sys := modeltest.Compile(t, m)
		got := ""
		if why := cause.NoPacking(t.Context(), sys, rules.State{Failed: rules.Set{0}}, cause.FromScratch); why != nil {
			got = why.Text
		}
		if !strings.HasSuffix(got, want) || want == "" && got != "" {
			t.Errorf("%d hosts: got %q, want %q", hosts, got, want)
		}
	}
}
