package cli

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
)

// TestClusters imports and solves each row of the tables in testdata/clusters. The answers in imports are
// model-labelled, from the docs and source of Kubernetes and Swarm; those in lab are what a control plane did.
func TestClusters(t *testing.T) {
	outlast := func(stdin []byte, args ...string) (int, []byte, string) {
		var stdout, stderr bytes.Buffer
		s := &invocation{stdin: io.NopCloser(bytes.NewReader(stdin)), stdout: bufio.NewWriter(&stdout), stderr: &terminal.Stderr{Writer: &stderr}}
		return s.run(t.Context(), args), stdout.Bytes(), stderr.String()
	}
	for _, folder := range []string{"imports", "lab"} {
		t.Run(folder, func(t *testing.T) {
			t.Chdir(filepath.Join("..", "testdata", "clusters", folder))
			table, err := os.ReadFile("expected.tsv")
			if err != nil {
				t.Fatal(err)
			}
			for _, row := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
				columns := strings.Split(row, "\t")
				code, model, messages := outlast(nil, strings.Fields("import "+columns[0])...)
				if code != 0 {
					t.Errorf("%s: %s", row, messages)
					continue
				}
				code, answer, messages := outlast(model, strings.Fields("solve - "+strings.TrimSuffix(columns[1], "-"))...)
				if want := map[string]int{"resilient": 0, "not-resilient": 1}[columns[2]]; code != want {
					t.Errorf("%s: exit code %d\n%s%s", row, code, messages, answer)
				}
			}
		})
	}
}
