package explain

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func parse(t testing.TB, name, source string) engine.Problem {
	t.Helper()
	m, err := models.Parse(name, []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	sys := modeltest.Compile(t, m)
	return engine.NewProblem(sys)
}

func read(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// TestExpectedRefusals explains every refusal in the tables with Z3, for the referee.
func TestExpectedRefusals(t *testing.T) {
	checkRefusals(t, "expected.tsv")
	checkRefusals(t, "expected-failover.tsv")
}

func checkRefusals(t *testing.T, tsv string) {
	root := filepath.Join("..", "..", "testdata")
	definitions := map[string]rules.Definition{
		"default": {}, "--worst-case-only": {WorstCaseOnly: true}, "--one-step": {OneStep: true}, "--recoveries": {Recoveries: true},
		"--scheduler": {Scheduler: true}, "--scheduler --recoveries": {Scheduler: true, Recoveries: true},
	}
	rows := strings.Split(strings.TrimSpace(read(t, filepath.Join(root, tsv))), "\n")
	header := strings.Split(rows[0], "\t")
	for _, row := range rows[1:] {
		cells := strings.Split(row, "\t")
		name := path.Base(cells[0])
		for column, cell := range cells {
			if cell != string(engine.NotResilient) {
				continue
			}
			t.Run(name+" "+header[column], func(t *testing.T) {
				p := parse(t, name, read(t, filepath.Join(root, cells[0])))
				p.Definition = definitions[header[column]]
				x := explained(t, encode.Engine{}, p)
				if x.Verdict != engine.NotResilient || len(x.Mends) == 0 {
					t.Errorf("the verdict is %s, with %d mends", x.Verdict, len(x.Mends))
				}
				p.Jobs = 1
				if again := explained(t, encode.Engine{}, p); !slices.EqualFunc(x.Mends, again.Mends, func(a, b Mend) bool { return a.Text == b.Text }) {
					t.Errorf("a second run lists other mends: %+v", again.Mends)
				}
				referee{t, whatif.New(explicit.Engine{}, p)}.checkExplanation(x)
			})
		}
	}
}
