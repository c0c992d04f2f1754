package cluster

import (
	"strings"
	"testing"
)

func FuzzHosts(f *testing.F) {
	f.Add("postgres://user:secret@db.shop:5432/a, cache:6379 # comment\nurl: \"http://10.0.0.1\"")
	f.Add(`up{job="db"} <!-- a --> hosts:` + "\n  - a\n  - b")
	f.Fuzz(func(t *testing.T, text string) {
		for _, h := range HostsAndIPs(text) {
			if h.Called("host"); h.Name == "" || !strings.Contains(strings.ToLower(text), h.Name) {
				t.Fatalf("%q is no word of the text", h.Name)
			}
		}
	})
}

func FuzzSettings(f *testing.F) {
	f.Add(uint8(4), "minio | server http://minio-{0...3}/data{1...2} | MINIO_STORAGE_CLASS_STANDARD=EC:2 MINIO_ERASURE_SET_DRIVE_COUNT=8")
	f.Add(uint8(3), "kafka || KAFKA_CONTROLLER_QUORUM_VOTERS=0@w-0:1,1@w-1:1 | default.replication.factor=3\nmin.insync.replicas: 2")
	f.Add(uint8(5), "redis | --sentinel || sentinel monitor main w-0 6379 4")
	f.Add(uint8(6), "redis | --cluster-enabled yes --cluster-replicas 1")
	f.Add(uint8(3), "zookeeper ||| server.1=w-0:2888:3888\nserver.2=w-1:2888:3888:observer")
	f.Fuzz(func(t *testing.T, replicas uint8, program string) {
		w := running("w", int(replicas%12)+1, &Notes{}, program)
		(&Cluster{Workloads: []*Workload{w}}).mergeEnsembles()
		if !w.servesWithout() {
			t.Fatalf("all %d replicas are not enough", len(w.Replicas))
		}
	})
}
