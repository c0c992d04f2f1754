package importer

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// brokers returns a StatefulSet with a pod and local state on each of the nodes. env has NAME=VALUE pairs.
func brokers(nodes, image, env string) string {
	var variables []string
	for pair := range strings.FieldsSeq(env) {
		name, value, _ := strings.Cut(pair, "=")
		variables = append(variables, fmt.Sprintf("{name: %s, value: %q}", name, value))
	}
	set := running("StatefulSet", "db", nodes, "1", "volumes: [{name: d, hostPath: {path: /data}}]", "")
	return strings.ReplaceAll(set, "image: app", "image: "+image+", env: ["+strings.Join(variables, ", ")+"]")
}

func annotated(workload, annotation string) string {
	return strings.Replace(workload, "metadata: {", "metadata: {annotations: {"+annotation+"}, ", 1)
}

func TestAYesRestsOnNoAssumedFigure(t *testing.T) {
	three, six := readyNodes("", "", ""), readyNodes("", "", "", "", "", "")
	web := running("Deployment", "web", "01", "1", "", "")
	oneUnready := func(cpu string) string {
		return strings.Replace(running("Deployment", "web", "01", cpu, "", ""), "phase: Running", "phase: Pending", 1)
	}
	withSecret := strings.ReplaceAll(web, "image: app", "image: app, envFrom: [{secretRef: {name: s}}]")
	cache := running("Deployment", "cache", "2", "1", "", "") +
		"---\n{apiVersion: v1, kind: Service, metadata: {name: cache}, spec: {selector: {app: cache}}}\n"
	rook := "---\n{apiVersion: storage.k8s.io/v1, kind: StorageClass, metadata: {name: c}, provisioner: rook-ceph.rbd.csi.ceph.com}\n"
	onClaim := running("StatefulSet", "db", "", "1", "", "volumeClaimTemplates: [{metadata: {name: d}, spec: {storageClassName: c}}]")
	onClaim = strings.Replace(onClaim, "replicas: 0", "replicas: 1", 1)
	for name, c := range map[string]struct {
		text, want string
		options    Options
	}{
		"Kafka":                       {text: three + brokers("012", "kafka", ""), want: "shard-copies"},
		"Kafka, only offsets":         {text: three + brokers("012", "kafka", "KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR=3"), want: "shard-copies"},
		"Kafka, three copies":         {text: three + brokers("012", "kafka", "KAFKA_DEFAULT_REPLICATION_FACTOR=3"), want: "yes"},
		"Kafka, one copy":             {text: three + brokers("012", "kafka", "KAFKA_DEFAULT_REPLICATION_FACTOR=1"), want: "no"},
		"Kafka, unknown minimum":      {text: three + brokers("012", "kafka", "KAFKA_DEFAULT_REPLICATION_FACTOR=3 KAFKA_MIN_INSYNC_REPLICAS=$(N)"), want: "shard-copies"},
		"Kafka, annotated":            {text: three + annotated(brokers("012", "kafka", ""), "outlast/at-least: '2'"), want: "yes"},
		"Kafka, offsets have three":   {six + brokers("01234", "kafka", "KAFKA_DEFAULT_REPLICATION_FACTOR=5"), "no", Options{Failures: new(3)}},
		"Redpanda":                    {text: three + brokers("012", "redpanda", ""), want: "shard-copies"},
		"RabbitMQ":                    {text: three + brokers("012", "rabbitmq", ""), want: "shard-copies"},
		"RabbitMQ, quorum queues":     {text: three + brokers("012", "rabbitmq", "RABBITMQ_DEFAULT_QUEUE_TYPE=quorum"), want: "yes"},
		"JetStream":                   {text: three + brokers("012", "nats", "JETSTREAM=on"), want: "shard-copies"},
		"Redis Cluster":               {text: six + brokers("012345", "redis-cluster", ""), want: "shard-copies"},
		"Redis Cluster with replicas": {text: six + brokers("012345", "redis-cluster", "REDIS_CLUSTER_REPLICAS=1"), want: "yes"},
		"CockroachDB's own default":   {text: three + brokers("012", "cockroach", ""), want: "yes"},
		"unrelated databases":         {text: three + brokers("01", "postgres", ""), want: "no-failover"},
		"Rook's pool":                 {three + rook + onClaim, "volume-copies", Options{DeadNodes: "deleted"}},
		"a misspelt requires":         {text: three + annotated(web, "outlast/requires: cahce") + cache, want: "requires-absent"},
		"only an unready pod is left": {text: readyNodes("", "") + oneUnready("3"), want: "taken-as-ready"},
		"the ready pod is replaced":   {text: three + oneUnready("1"), want: "yes"},
		"a Secret, all critical":      {text: three + withSecret + cache, want: "yes"},
		"a Secret, some not critical": {three + withSecret + cache, "hidden-dependencies", Options{Critical: []string{"web"}}},
		"a misspelt constraint":       {"services: {web: {image: a, deploy: {placement: {constraint: [node.role == manager]}}}}", "unknown-fields", onNodes(2)},
	} {
		result, err := importText(c.text, c.options)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := schedulerSays(t, result); got != c.want {
			t.Errorf("%s: got %s, want %s\n%s", name, got, c.want, result.YAML())
		}
	}
}

func TestATemplateThatIsLeftOutBlocks(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"web.yaml": readyNodes("", "") + running("Deployment", "web", "01", "1", "", ""),
		"db.yaml":  "apiVersion: v1\nkind: Pod\nmetadata:\n  name: {{ name }}\n",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	result, err := Import(Input{Paths: []string{folder}}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := schedulerSays(t, result); got != "not-rendered" {
		t.Errorf("got %s\n%s", got, result.YAML())
	}
}
