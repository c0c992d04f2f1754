package cluster

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// running returns a workload of n replicas on volumes. Each program is "image | arguments | variables | file".
func running(name string, n int, notes *Notes, programs ...string) *Workload {
	w := &Workload{Name: name, Desired: n}
	for i := range n {
		w.Replicas = append(w.Replicas, Replica{Name: fmt.Sprintf("%s-%d", name, i), Node: Unseen})
	}
	for _, program := range programs {
		part := strings.Split(program+"|||", "|")
		p := Program{Image: strings.TrimSpace(part[0]), Args: list(part[1]), Env: map[string]string{}, Files: part[3:4], Stateful: true}
		for _, variable := range list(part[2]) {
			name, value, _ := strings.Cut(variable, "=")
			p.Env[name] = value
		}
		w.Recognize(p, notes)
	}
	return w
}

func usable(s *Service, lost []string) bool {
	up := 0
	for _, m := range s.Members {
		if !slices.Contains(lost, m.replica().Name) {
			up++
		}
	}
	for _, part := range s.Parts {
		if usable(part, lost) {
			up++
		}
	}
	return up >= s.AtLeast
}

func (w *Workload) servesWithout(lost ...string) bool {
	if w.Through != nil {
		return usable(w.Through, lost)
	}
	return usable(&Service{Members: Members(w), AtLeast: max(w.Need, 1)}, lost)
}

func TestSystems(t *testing.T) {
	for _, c := range []struct {
		replicas, need int
		program        string
	}{
		{5, 3, "confluentinc/cp-zookeeper@sha256:abc"},
		{3, 1, "someone/zookeeper-exporter"},
		{3, 1, "acme/score-keeper"},
		{3, 1, "shop:etcd"},
		{3, 2, "registry.example:5000/etcd-amd64:3"},
		{3, 3, "acme/store | --initial-cluster a=x,b=x,c=x,d=x,e=x"},
		{3, 2, "hashicorp/consul | agent -server -retry-join consul"},
		{3, 1, "hashicorp/consul | agent -retry-join consul"},
		{3, 2, `hashicorp/vault ||| storage "raft" {`},
		{3, 1, `hashicorp/vault ||| storage "consul" {`},
		{3, 1, "hashicorp/vault | server -dev"},
		{3, 2, "pingcap/pd"},
		{3, 1, "acme/pd-notifier"},
		{3, 2, "mariadb | --wsrep-cluster-address=gcomm://db"},
		{3, 2, "mysql ||| group_replication_group_name=abc"},
		{3, 1, "mongo"},
		{2, 2, "bitnami/mongodb || MONGODB_REPLICA_SET_MODE=primary"},
		{5, 3, "mongo ||| replication:\n  replSetName: rs0"},
		{5, 4, "cockroachdb/cockroach"},
		{3, 1, "cockroachdb/cockroach | start-single-node"},
		{7, 5, "redpanda | --set redpanda.default_topic_replications=5"},
		{3, 2, "apache/kafka"},
		{3, 3, "apache/kafka || KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR=1"},
		{6, 5, "bitnami/kafka || KAFKA_CFG_DEFAULT_REPLICATION_FACTOR=3 KAFKA_CFG_MIN_INSYNC_REPLICAS=2"},
		{6, 4, "apache/kafka ||| default.replication.factor=3\n# min.insync.replicas=3"},
		{5, 3, "apache/kafka || KAFKA_PROCESS_ROLES=controller"},
		{2, 2, "rabbitmq:4-management"},
		{3, 1, "nats | --routes nats://nats:6222"},
		{3, 2, "nats | -js --routes nats://nats:6222"},
		{5, 4, "elasticsearch"},
		{5, 3, "opensearchproject/opensearch || node.roles=cluster_manager"},
		{2, 1, "elasticsearch | -Ediscovery.type=single-node"},
		{4, 3, "minio/minio | server http://minio-{0...3}.minio/data"},
		{8, 6, "minio/minio | server http://minio-{0...7}.minio/data{1...2}"},
		{8, 6, "minio/minio | server http://minio-{0...7}.minio/data | MINIO_STORAGE_CLASS_STANDARD=EC:2"},
		{2, 2, "minio/minio | server http://a/1 http://a/2 http://b/1 http://b/2"},
		{6, 5, "redis | --cluster-enabled yes"},
		{3, 3, "redis | --cluster-enabled yes"},
		{3, 1, "zalando/spilo-16"},
		{3, 2, "acme/db || PATRONI_SCOPE=db | synchronous_mode_strict: true"},
		{3, 1, "postgres"},
	} {
		w := running("w", c.replicas, &Notes{}, c.program)
		(&Cluster{Workloads: []*Workload{w}}).mergeEnsembles()
		if got := max(w.Need, 1); got != c.need || w.Through != nil {
			t.Errorf("%d of %q: needs %d, want %d", c.replicas, c.program, got, c.need)
		}
	}
}

func TestEnsembles(t *testing.T) {
	notes := &Notes{}
	const voters = " KAFKA_CONTROLLER_QUORUM_VOTERS=0@c-0:1,1@c-1:1,2@c-2:1"
	rack := func(name string) *Workload {
		return running(name, 2, notes, "cockroach | start --join=a --locality=zone="+name)
	}
	for name, c := range map[string]struct {
		workloads       []*Workload
		survives, fails string
	}{
		"not all name all": {[]*Workload{running("r1", 1, notes, "cockroach | start"),
			running("r2", 1, notes, "cockroach | start --join=r1"), running("r3", 1, notes, "cockroach | start --join=r2")}, "r1-0", "r2-0 r3-0"},
		"arbiter": {[]*Workload{running("m", 2, notes, "mongo | --replSet rs0"),
			running("a", 1, notes, "mongodb || MONGODB_REPLICA_SET_MODE=arbiter MONGODB_REPLICA_SET_NAME=rs0")}, "m-0", "m-0 a-0"},
		"two sets of one name": {[]*Workload{running("m", 3, notes, "mongo | --replSet rs0"),
			running("n", 3, notes, "mongo | --replSet rs0")}, "m-0 n-0 n-1", "m-0 m-1"},
		"controllers apart": {[]*Workload{running("b", 3, notes, "kafka || KAFKA_PROCESS_ROLES=broker"+voters),
			running("c", 3, notes, "kafka || KAFKA_PROCESS_ROLES=controller"+voters)}, "b-0 c-0", "c-0 c-1"},
		"sentinel sidecars": {[]*Workload{running("r", 3, notes, "redis", "redis | redis-sentinel")}, "r-0", "r-0 r-1"},
		"sentinels apart": {[]*Workload{running("r", 2, notes, "redis"),
			running("s", 5, notes, "redis | --sentinel || sentinel monitor main r-0.r 6379 4")}, "r-0 s-0", "s-0 s-1"},
		"racks":         {[]*Workload{rack("a"), rack("b"), rack("c")}, "a-0 a-1", "a-0 b-0"},
		"fixed primary": {[]*Workload{running("r", 3, notes, "redis | --replicaof r-0.r 6379")}, "r-1 r-2", "r-0"},
	} {
		(&Cluster{Workloads: c.workloads}).mergeEnsembles()
		if w := c.workloads[0]; !w.servesWithout(list(c.survives)...) || w.servesWithout(list(c.fails)...) {
			t.Errorf("%s: should serve without %s, and not without %s", name, c.survives, c.fails)
		}
	}
}

func TestClientsOfAnEnsemble(t *testing.T) {
	notes := &Notes{}
	var zoo []*Workload
	for _, name := range list("zoo1 zoo2 zoo3") {
		zoo = append(zoo, running(name, 1, notes, "zookeeper || ZOO_SERVERS=zoo1:2888:3888,zoo2:2888:3888,zoo3:2888:3888"))
	}
	zoo[0].Requires = zoo[1:]
	atStart := &Service{Name: "zoo1", Members: Members(zoo[0]), AtLeast: 1}
	one, all := &Workload{Requires: zoo[:1]}, &Workload{Requires: zoo, StartRequires: []*Service{atStart}}
	(&Cluster{Workloads: append(slices.Clone(zoo), one, all)}).mergeEnsembles()
	if len(zoo[0].Requires) > 0 || !zoo[2].matches("zoo") {
		t.Error("members should not require each other, and should go by their common name")
	}
	if len(all.Uses) > 0 || len(one.Uses) != 1 || usable(one.Uses[0], list("zoo1-0")) {
		t.Error("only a client that names one member should need that member")
	}
	if usable(atStart, list("zoo2-0 zoo3-0")) {
		t.Error("a start should wait for the quorum")
	}
}
