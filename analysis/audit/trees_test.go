package audit_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
)

// A publishedTree is a fault tree as a model, with its number of cut sets and its probability to six digits.
type publishedTree struct {
	name, answer string
	model        []byte
}

func publishedTrees(t testing.TB) (trees []publishedTree) {
	t.Helper()
	shared := filepath.Join("..", "..", "..", "shared")
	folder := filepath.Join(shared, "inputs", "fault-trees")
	answers, err := os.ReadFile(filepath.Join(folder, "answers.tsv"))
	if err != nil {
		t.Skip("the published fault trees are not here")
	}
	for _, line := range strings.Split(strings.TrimSpace(string(answers)), "\n")[1:] {
		name, answer, _ := strings.Cut(line, "\t")
		model, err := exec.CommandContext(t.Context(), filepath.Join(shared, "bench", "convert"), filepath.Join(folder, name)).Output()
		if err != nil {
			t.Fatalf("converting %s: %v", name, err)
		}
		trees = append(trees, publishedTree{name, answer, model})
	}
	return trees
}

func (tree publishedTree) audit(t testing.TB) {
	t.Helper()
	m, err := models.Parse(tree.name, tree.model)
	if err != nil {
		t.Fatal(err)
	}
	sys := modeltest.Compile(t, m)
	r, err := audit.Audit(t.Context(), &explicit.Engine{}, engine.Problem{System: sys, Start: sys.Start}, audit.Options{Order: new(audit.AllOrders), Mission: time.Hour})
	if err != nil {
		t.Fatal(err)
	}
	top := r.Functionalities[0]
	if got := fmt.Sprintf("%d\t%.5E", len(top.Lost), top.Probability.Value); got != tree.answer || !top.Complete || top.Probability.AtMost != top.Probability.Value {
		t.Errorf("%s: got %s (at most %v, complete %v), want %s", tree.name, got, top.Probability.AtMost, top.Complete, tree.answer)
	}
}

func TestPublishedFaultTrees(t *testing.T) {
	for _, tree := range publishedTrees(t) {
		tree.audit(t)
	}
}

func BenchmarkPublishedFaultTrees(b *testing.B) {
	trees := publishedTrees(b)
	for b.Loop() {
		for _, tree := range trees {
			tree.audit(b)
		}
	}
}
