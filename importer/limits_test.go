package importer

import (
	"fmt"
	"strings"
	"testing"
)

// The first item of each list has a fault, which is not met if the limit is found before the list is read.
func TestALimitLateInALongListIsFoundFirst(t *testing.T) {
	const faulty = `{"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "a"}, "spec": 7}`
	padding := `{"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": "m"}, "data": {"a": "` + strings.Repeat("x", 1<<20) + `"}}`
	deployment := func(name string, replicas int) string {
		return fmt.Sprintf(`{"apiVersion": "apps/v1", "kind": "Deployment", "metadata": {"name": %q}, `+
			`"spec": {"replicas": %d, "template": {"spec": {"containers": [{}]}}}}`, name, replicas)
	}
	nodes := make([]string, 10_001)
	for i := range nodes {
		nodes[i] = fmt.Sprintf(`{"apiVersion": "v1", "kind": "Node", "metadata": {"name": "n%d"}}`, i)
	}
	for _, c := range []struct {
		want string
		late []string
	}{
		{"limit of 10000 nodes", nodes},
		{"limit of 100000 replicas in all", []string{deployment("a", 60_000), deployment("b", 60_000)}},
		{"spec.replicas: expected a number", []string{deployment("a", 200_000)}},
		{"nested deeper", []string{`{"a": ` + strings.Repeat("[", 300) + strings.Repeat("]", 300) + "}"}},
		{"limit of 2000000 values", []string{`{"a": [` + strings.Repeat("1,", 2_000_001) + "1]}"}},
		{"spec: expected keys and values", []string{deployment("a", 60_000), deployment("a", 60_000)}}, // one object, so no limit
	} {
		items := append([]string{faulty, padding, padding, padding, padding}, c.late...)
		for form, text := range map[string]string{
			"JSON list":   `{"kind": "List", "items": [` + strings.Join(items, ",\n") + "]}",
			"YAML list":   "kind: List\nitems:\n- " + strings.Join(items, "\n- "),
			"YAML stream": "---\n" + strings.Join(items, "\n---\n"),
		} {
			if _, err := importText(text, onNodes(1)); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: got %v, want %q", form, err, c.want)
			}
		}
	}
}
