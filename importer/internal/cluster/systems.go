package cluster

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A system is a row of the table of replicated systems.
type system struct {
	name string
	// images are words in the last part of an image's name. Dots join words that follow each other.
	images []string
	// marks are variables or flags that tell the system whatever its image is called. "run.x" is the command x.
	marks []string
	// peers are the settings that name other members.
	peers []string
	// read says what the program is in the system, or nil if it is no member, as a client or a single-node mode is.
	read func(*settings) *role
}

// systems is the table of replicated systems, for Kubernetes and Compose alike.
//
// To add one, add a row here and a case to TestSystems. If all its members vote, read is voter.
// Otherwise write a function that fills in a role from the settings, whose keys are in lower case
// with dots, and match the end of a variable, a flag or a key in a mounted file. The first row that
// returns a role wins. A row needs no check for evidence: members that have neither state nor
// settings for a cluster are never taken for a quorum.
var systems = []system{
	{"ZooKeeper", list("zookeeper k8szk"), list("zoo.servers zookeeper.servers run.zookeeper.run.sh run.zookeeper.server.start.sh"),
		list("zoo.servers zookeeper.servers server"), readZooKeeper},
	{"etcd", list("etcd"), list("initial.cluster"), list("initial.cluster discovery.srv"), readEtcd},
	{"Consul", list("consul"), nil, list("join bootstrap.expect"), readConsul},
	{"Vault", list("vault openbao"), list("vault.raft.node.id"), list("leader.api.addr"), readVault},
	{"rqlite", list("rqlite"), nil, list("join bootstrap.expect"), voter},
	{"ClickHouse Keeper", list("clickhouse.keeper"), list("run.clickhouse.keeper"), nil, voter},
	{"Typesense", list("typesense"), nil, list("nodes"), voter},
	{"TiKV's placement driver", list("pd"), list("run.pd.server"), list("initial.cluster join"), readPlacementDriver},
	{"Galera", list("galera xtradb"), list("wsrep.cluster.address galera.cluster.address"), list("cluster.address cluster.join"), readGalera},
	{"MySQL Group Replication", list("mysql"), list("group.replication.group.name"), list("group.seeds"), readGroupReplication},
	{"MongoDB", list("mongo mongodb mongod"), list("replset mongodb.replica.set.mode"), list("primary.host"), readMongoDB},
	{"CockroachDB", list("cockroach cockroachdb"), nil, list("join"), readCockroach},
	{"YugabyteDB", list("yugabyte"), nil, list("master.addresses master.addrs join"), readYugabyte},
	{"TiKV", list("tikv"), list("run.tikv.server"), nil, readTiKV},
	{"Redpanda", list("redpanda"), nil, list("seeds seed.servers"), readRedpanda},
	{"Kafka", list("kafka"), list("process.roles controller.quorum.voters kafka.broker.id"),
		list("controller.quorum.voters controller.quorum.bootstrap.servers"), readKafka},
	{"RabbitMQ", list("rabbitmq"), nil, list("classic.config.nodes cluster.node.name peer.discovery.backend"), readRabbitMQ},
	{"NATS JetStream", list("nats"), nil, list("routes"), readJetStream},
	{"Elasticsearch", list("elasticsearch"), nil, searchPeers, readSearch},
	{"OpenSearch", list("opensearch"), nil, searchPeers, readSearch},
	{"MinIO", list("minio"), nil, nil, readMinIO},
	{"Redis Cluster", list("redis valkey"), nil, list("redis.nodes valkey.nodes"), readRedisCluster},
	{"Redis", list("redis valkey"), nil, list("replicaof slaveof master.host primary.host sentinel"), readRedis},
	{"Patroni", list("patroni spilo timescaledb.ha"), list("patroni.scope patroni.name run.patroni"), nil, readPatroni},
	{"repmgr", list("repmgr"), nil, list("partner.nodes"), readRepmgr},
	{"PostgreSQL", list("postgres postgresql postgis timescaledb"), nil, list("master.host primary.host primary.conninfo"), readSingleWriter},
	{"MySQL", list("mysql mariadb"), nil, list("master.host source.host"), readSingleWriter},
}

var searchPeers = list("seed.hosts unicast.hosts initial.master.nodes initial.cluster.manager.nodes cluster.hosts")

func list(words string) []string { return strings.Fields(words) }

// usualCopies is how many copies of a shard are taken to exist where the files do not say. It is the default of
// CockroachDB and YugabyteDB. Kafka, Redpanda, RabbitMQ and JetStream keep one unless a client asks for more,
// so for those the row sets copiesUnstated.
const usualCopies = 3

func voter(*settings) *role { return &role{votes: true} }

// sharded is a member of a store that keeps copies of each shard, of which a majority must serve.
func sharded(copies int, rack string) *role {
	r := &role{copies: cmp.Or(copies, usualCopies), rack: rack}
	r.spare = func(members int) int { return (min(r.copies, members) - 1) / 2 }
	return r
}

// anyOne is the spare of a store in which each member has all the data.
func anyOne(members int) int { return members - 1 }

var zooKeeperServer = regexp.MustCompile(`:\d+:\d+(:observer)?`)

func readZooKeeper(s *settings) *role {
	r := &role{votes: s.get("peertype", "peer.type") != "observer"}
	servers := cmp.Or(s.get("zoo.servers", "zookeeper.servers"), strings.Join(slices.Compact(slices.Sorted(slices.Values(s.all("server")))), " "))
	for _, server := range zooKeeperServer.FindAllStringSubmatch(servers, -1) {
		if server[1] == "" {
			r.voters++
		}
	}
	return r
}

func readEtcd(s *settings) *role {
	if s.has("run.grpc.proxy", "run.gateway") || s.has("run.pd.server") || s.imageHas("pd") {
		return nil
	}
	names := map[string]bool{} // a member with two addresses stands twice
	for member := range strings.SplitSeq(s.get("initial.cluster"), ",") {
		if name, _, ok := strings.Cut(member, "="); ok {
			names[name] = true
		}
	}
	return &role{votes: true, voters: len(names)}
}

func readConsul(s *settings) *role {
	server := s.on("server") || s.has("bootstrap.expect") || s.mentions(`"server":true`, `"server": true`) || s.get("agent.mode") == "server"
	if s.has("dev") || !server && s.has("run.agent", "join", "server", "agent.mode") {
		return nil
	}
	return &role{votes: true}
}

var vaultStorage = regexp.MustCompile(`(?:storage|backend)"?[\s:{]*"(\w+)"`)

func readVault(s *settings) *role {
	raft := s.mentions(`"raft"`, "vault_raft_")
	if s.has("dev", "run.agent", "run.proxy") || !raft && !s.Stateful && !vaultStorage.MatchString(s.text) {
		return nil
	}
	return &role{votes: raft || !vaultStorage.MatchString(s.text), configured: raft, sealed: !s.has("seal", "seal.type") && !s.mentions(`"seal"`, `seal "`)}
}

func readPlacementDriver(s *settings) *role {
	if s.image != ".pd." && !s.has("run.pd.server") { // too short a word to tell among others
		return nil
	}
	return voter(s)
}

func readGalera(s *settings) *role {
	return &role{votes: true, cluster: s.get("wsrep.cluster.name", "galera.cluster.name"), namesRepeat: true, arbiter: s.has("run.garbd")}
}

func readGroupReplication(s *settings) *role {
	if !s.mentions("group_replication", "group-replication") {
		return nil
	}
	return &role{votes: true, configured: true, cluster: s.get("group.replication.group.name")}
}

func readMongoDB(s *settings) *role {
	if !s.has("replset", "replsetname", "replica.set.mode", "replica.set.name") || s.has("run.mongos") {
		return nil
	}
	r := &role{votes: true, configured: true, namesRepeat: true, spare: anyOne}
	r.cluster = cmp.Or(s.get("replset", "replsetname", "replica.set.name"), "replicaset") // Bitnami's default
	if mode := s.get("replica.set.mode"); mode == "arbiter" || mode == "" && (!s.Stateful || s.Diskless) {
		r.arbiter = true // or a member without a disk, if the set has no other: see ensemble.settleArbiters
	}
	return r
}

func readCockroach(s *settings) *role {
	if s.has("run.start.single.node", "run.demo") || !s.has("run.start") && s.has("run.init", "run.sql") {
		return nil
	}
	return sharded(s.least("num.replicas"), s.get("locality"))
}

func readYugabyte(s *settings) *role {
	if s.has("run.yb.master") {
		return voter(s)
	}
	return sharded(s.least("replication.factor"), s.get("placement.zone", "cloud.location"))
}

func readTiKV(s *settings) *role {
	r := sharded(s.least("max.replicas"), s.get("labels"))
	r.cluster = s.get("pd", "pd.endpoints")
	r.copiesUnstated = s.least("max.replicas") == 0 // it is a setting of the placement driver
	return r
}

func readRedpanda(s *settings) *role {
	stated := s.least("default.topic.replications")
	r := sharded(stated, "")
	r.copiesUnstated = stated == 0
	if s.on("enable.rack.awareness") {
		r.rack = cmp.Or(s.get("rack"), "$zone")
	}
	r.votes = true // all brokers are in the controller's Raft group
	return r
}

// kafkaOffsetCopies is the default of offsets.topic.replication.factor. No consumer group works without that topic.
const kafkaOffsetCopies = 3

func readKafka(s *settings) *role {
	if s.has("run.connect.distributed.sh", "run.kafka.connect.run.sh", "run.kafka.mirror.maker.sh") {
		return nil
	}
	roles, voters := s.get("process.roles"), s.get("controller.quorum.voters")
	r := &role{cluster: cmp.Or(s.get("zookeeper.connect"), voters, s.get("cluster.id")), configured: roles != ""}
	if strings.Contains(r.cluster, "localhost") || strings.HasPrefix(r.cluster, "$") {
		r.cluster = "" // the same text stands for different clusters
	}
	r.votes = strings.Contains(roles, "controller") || !strings.Contains(roles, "broker") && voters != ""
	r.voters, r.fixedVoters = strings.Count(voters, "@"), !strings.Contains(voters, "$")
	if roles == "controller" {
		return r
	}
	factor, offsets, inSync := s.least("default.replication.factor"), s.least("offsets.topic.replication.factor"), s.least("min.insync.replicas")
	r.copies, r.rack = min(cmp.Or(factor, usualCopies), cmp.Or(offsets, kafkaOffsetCopies)), s.get("broker.rack")
	r.copiesUnstated = factor == 0 || inSync == 0 && s.has("min.insync.replicas") // it may come from a Secret
	r.spare = func(brokers int) int {
		copies := min(r.copies, brokers)
		if factor+offsets+inSync == 0 {
			return (copies - 1) / 2
		}
		return copies - max(inSync, 1)
	}
	return r
}

// readRabbitMQ takes queues for quorum queues. The nodes' majority is for pause_minority and the metadata store.
func readRabbitMQ(s *settings) *role {
	r := sharded(s.least("quorum.queue.initial.cluster.size", "quorum.cluster.size"), "")
	r.votes, r.configured = true, s.mentions("pause_minority")
	r.copiesUnstated = s.get("default.queue.type") != "quorum" // a classic queue is on one node
	return r
}

func readJetStream(s *settings) *role {
	if !s.on("js", "jetstream") && !s.mentions(`"jetstream"`, "jetstream{") {
		return nil
	}
	r := sharded(0, "")
	r.votes, r.cluster, r.copiesUnstated = true, s.get("cluster.name"), true
	return r
}

func readSearch(s *settings) *role {
	if s.get("discovery.type") == "single-node" || s.imageHas("dashboards") {
		return nil
	}
	r := &role{votes: !s.off("node.master"), cluster: s.get("cluster.name"), namesRepeat: true}
	data := !s.off("node.data")
	if roles := s.get("node.roles"); roles != "" && !strings.Contains(roles, "$") {
		r.votes, data = strings.Contains(roles, "master") || strings.Contains(roles, "cluster_manager"), strings.Contains(roles, "data")
	} else if _, set := s.Env["node.roles"]; set && roles == "" {
		r.votes, data = false, false // it only coordinates
	}
	if !data {
		return r
	}
	if r.copies = 1 + max(s.least("number.of.replicas"), 1); s.off("number.of.replicas") {
		r.copies = 1
	}
	r.spare = func(nodes int) int { return min(r.copies, nodes) - 1 } // any copy in sync can be promoted
	for attribute := range strings.SplitSeq(s.get("awareness.attributes"), ",") {
		r.rack = cmp.Or(r.rack, s.get("node.attr."+settingKey(attribute)))
	}
	return r
}

func readRedisCluster(s *settings) *role {
	if !s.on("cluster.enabled") && !s.imageHas("cluster") {
		return nil
	}
	replicas, none := s.least("cluster.replicas"), s.off("cluster.replicas")
	r := &role{configured: true, cluster: s.get("redis.nodes", "valkey.nodes"), copiesUnstated: replicas == 0 && !none}
	r.spare = func(nodes int) int {
		followers := replicas
		if followers == 0 && !none && nodes >= 6 { // the least that gives three primaries a replica each
			followers = 1
		}
		return min(followers, (nodes/(followers+1)-1)/2) // a majority of the primaries promotes one
	}
	return r
}

var sentinelQuorum = regexp.MustCompile(`sentinel monitor \S+ \S+ \S+ (\d{1,5})`)

func readRedis(s *settings) *role {
	if !s.imageHas("sentinel") && !slices.Contains(s.Ports, 26379) && !slices.Contains(s.Args, "--sentinel") &&
		!s.has("run.redis.sentinel", "run.valkey.sentinel", "run.sentinel.conf", "run.start.sentinel.sh") {
		return readSingleWriter(s)
	}
	r := &role{votes: true, promotes: true, configured: true, leastVotes: s.least("sentinel.quorum")}
	if match := sentinelQuorum.FindStringSubmatch(s.text); match != nil {
		r.leastVotes, _ = strconv.Atoi(match[1]) // the pattern has only digits
	}
	return r
}

func readPatroni(s *settings) *role {
	r := &role{configured: true, cluster: s.get("scope"), spare: anyOne}
	if s.on("synchronous.mode.strict") {
		standbys := max(s.least("synchronous.node.count"), 1)
		r.spare = func(members int) int { return members - 1 - standbys }
	}
	r.store = Hosts(strings.Join(s.all("hosts", "etcd.host", "etcd3.host", "consul.host", "etcd.url", "etcd3.url", "consul.url"), " "))
	inKubernetes := s.mentions("dcs_enable_kubernetes_api", "patroni_kubernetes_", "kubernetes:")
	r.needsStore = !inKubernetes
	r.failoverByAPI, r.leaseInAPI = inKubernetes, inKubernetes && !s.on("failsafe.mode")
	return r
}

func readRepmgr(*settings) *role { return &role{spare: anyOne} }

func readSingleWriter(s *settings) *role {
	follows := s.has("replicaof", "slaveof", "master.host", "primary.host", "primary.conninfo", "source.host", "replication.mode") ||
		s.mentions("replicaof ", "slaveof ", "pg_basebackup", "change master to", "change replication source to")
	return &role{singleWriter: true, follows: follows, spare: anyOne}
}
