// Package kube reads Kubernetes manifests and dumps into a cluster.
//
// classes.go classes every field of the objects that it reads as modelled, harmless, or a caveat, and a test fails when
// the API types gain or lose a field. Each item below has what Kubernetes does, "=>", and what the model makes of it.
//
// # Nodes and controllers
//
//   - A node offers its allocatable; zone and region labels group nodes => cores, ram and resources; devices that it needs. A
//     made-up node takes 110 pods. One whose pods ask for more than it has is taken to be exactly full. Caveats: unknown-zone,
//     unknown-region (block), unstated-capacity.
//   - A node is not ready => it is lost already, and failures come on top. Caveats: node-not-ready.
//   - A Deployment, StatefulSet or ReplicaSet keeps its pods running => critical, pinned software. Running pods give the
//     placement; pending ones do not run at the start. Caveats: not-running, no-eligible-node.
//   - A pod has a node but is not ready => it serves, unless it cannot be replaced. Blocks if too few are ready, or a ready one
//     may be lost and not replaced. Caveats: taken-as-ready, not-ready.
//   - The pods of a new manifest go where the scheduler likes => they are put where there is room. Blocks under --scheduler if
//     another place could be worse. Caveats: placement-guessed.
//   - DaemonSets and static pods belong to their node => taken off its capacity; software only if critical or required.
//   - Nothing creates a bare pod again => never restarted; critical only if a Service or a budget selects it.
//   - A disruption budget keeps pods up during a drain => budgets, and atLeast over all that it selects.
//   - A dead node's pods are evicted after their tolerationSeconds => detection, the longest of them. Caveats: eviction-delay.
//   - A StatefulSet's pod, or one that tolerates unreachable for good, stays on its dead node => fastStarting: false and
//     catchesUp, as --dead-nodes says. Caveats: dead-node-stays, dead-node-tolerated; replaced-on-recovery (blocks with
//     --recoveries).
//   - A pod that tolerates NoSchedule taints may be put on the dead node => not modelled. Caveats: scheduled-on-dead-node
//     (blocks).
//   - OrderedReady creates a pod only while those before it are ready => startRequires, for up to 50 replicas. Caveats:
//     ordered-ready (blocks).
//   - Nothing starts without an API server and a majority of etcd => startRequires, by node roles and static pods. A cluster
//     that shows none is taken to keep it. Caveats: control-plane-assumed.
//   - The node controller evicts nothing once three nodes and 55% of a zone of up to 50 are down => under stay, startRequires;
//     blocks if the whole zone may fail too. Caveats: mass-failure.
//   - A webhook that fails closed must admit each pod => startRequires, of any pod behind its Service. Caveats:
//     webhook-outside, webhook-guessed; webhook-absent (blocks).
//   - A quota refuses pods => they are not created, or not replaced. A pod on a dead node goes on counting for count/pods; it
//     leaves the other quotas after its grace period. Caveats: quota-refuses; quota-exceeded, quota-nearly-full (block).
//   - A pod that fits nowhere evicts pods of lower priority => priority, numbered from 0. Where victims differ from the
//     model's, blocks unless a count shows that there is room. Caveats: never-preempts, preempted-pod, preempted-daemon.
//
// # Admission and eligible nodes
//
//   - Node selectors, node affinity, taints, cordons, pressure conditions, os, nodeName => the nodes on which a new pod may
//     run; a running pod's own node selector does not count.
//   - A NoExecute taint tolerated with tolerationSeconds => the node is no home for the pod.
//   - Requests: init containers, sidecars, pod-level resources, resizes, overhead, huge pages, devices => as the scheduler adds
//     them up.
//   - Admission adds sidecars, tolerations and default requests => new pods get what the running ones show.
//   - A LimitRange gives defaults; it, Pod Security or a namespace being deleted refuses a pod => a refused pod is never
//     replaced; running ones run on. Caveats: pods-refused.
//   - RuntimeClass => its nodes, tolerations and overhead, or what a running pod shows. Caveats: runtime-class-missing
//     (blocks).
//   - PriorityClass => its priority and preemption policy, or what a running pod shows. Caveats: priority-class-missing
//     (blocks).
//   - A namespace's node selector => added to new pods; blocks if running pods lack it. Caveats: namespace-node-selector
//     (blocks).
//   - schedulingGates => never scheduled; blocks if running pods show that something removes them. Caveats: scheduling-gates,
//     gates-removed (blocks).
//   - Admission policies on pods => not evaluated; block unless a running pod has passed. Caveats: admission-policy (blocks),
//     admission-policy-passed.
//   - Autoscalers => pods as they are now, and at least minReplicas. Caveats: autoscaler.
//   - Another scheduler, resourceClaims, schedulingGroup => not modelled. Caveats: other-scheduler, resource-claims,
//     scheduling-group (block).
//   - readinessGates => not modelled; those of AWS's and Google's load balancers are taken to open. Caveats: readiness-gates
//     (blocks), load-balancer-gates.
//   - imagePullPolicy: Never, activeDeadlineSeconds, finalizers on a StatefulSet's pods => not modelled. Caveats:
//     image-never-pulled, active-deadline, pod-finalizers (block).
//   - User namespaces, unsafe sysctls, local security profiles and other features of a node => fine if every eligible node's
//     status shows the feature. Caveats: node-feature (blocks).
//   - A paused or partitioned rollout => fine if the running pods match the template. Caveats: held-rollout (blocks).
//   - publishNotReadyAddresses, storage capacity, evictionResponders, alpha affinity annotations => taken not to matter.
//     Caveats: not-ready-addresses, storage-capacity, eviction-responders, alpha-annotations.
//   - A field that outlast does not know => blocks, unless it is in status, metadata or a part that cannot matter, such as a
//     probe. Caveats: unknown-field (blocks).
//
// # Spread and affinity
//
//   - Hard topology spread, with its policies, minDomains and matchLabelKeys => spread; nodes without all of the pod's keys
//     take no replica.
//   - A dead node counts as an empty domain, unless it is deleted or nodeTaintsPolicy is Honor => the same; --dead-nodes
//     deleted lifts it. Caveats: dead-node-domain.
//   - A spread constraint counts other pods than those that carry it => left out. Caveats: spread-selector (blocks).
//   - Required anti-affinity, with label keys and namespace selectors => apart, down to single pods.
//   - A node without the key takes any number of pods => the same among pods that share one rule; else left out. Caveats:
//     anti-affinity (blocks).
//   - A Terminating pod keeps its zone taken => the same, if the replicas fill all zones, or for one failure of a running
//     cluster; --dead-nodes fenced lifts it. Caveats: dead-node-stays; else terminating-pods (blocks).
//   - Required pod affinity binds when a pod starts => runsOn where the pods that it selects stay put; else startRequires,
//     through components named near-…@node. Caveats: pod-affinity (blocks) where neither is exact.
//   - The same, with no running pods in the files => taken to bind at all times. Caveats: affinity-at-all-times.
//   - The first pod of a group that is affine to itself goes anywhere => the same, if the group is lost whole or never.
//     Caveats: else pod-affinity (blocks).
//   - An affinity selects no pod => no node takes a new replica; on made-up nodes, left out. Caveats: affinity-unmet;
//     pod-affinity (blocks).
//   - A rule picks namespaces by label, and the files lack them => anti-affinity covers them, affinity does not. Caveats:
//     namespace-labels.
//   - Made-up nodes lack a rule's key => each is a domain of its own. Caveats: made-up-domains.
//
// # Volumes and dependencies
//
//   - A ReadWriteOnce disk stays attached to a dead node, and a ReadWriteOncePod claim stays in use => under --dead-nodes stay
//     the pod is not replaced. NFS, ReadWriteMany and drivers with attachRequired: false are not held. Caveats:
//     dead-node-stays.
//   - A volume has a node affinity or a zone; a class has allowedTopologies => the pod runs only there. Caveats:
//     volume-out-of-reach if that is nowhere, or the claim is Lost.
//   - A local volume or a hostPath is lost with its node => so is the replica. Sockets, system folders and read-only
//     configuration are no state. Caveats: host-path-state, host-path-configuration.
//   - emptyDir, ephemeral, image and in-line CSI volumes are made anew => no state.
//   - A claim is bound to one of the free local volumes => a resource, local-volumes-CLASS.
//   - A new disk goes to its pod's zone, a regional one to two zones => replicas get the zones in turn, with all their disks.
//     Blocks if the disks could land worse. Caveats: volume-zones.
//   - A Pending claim holds its pod back => blocks, unless the class waits for the pod. Caveats: claim-pending.
//   - Pods that share a ReadWriteOnce claim work on one node only => they are kept to one node. Blocks if they can move and
//     more than one must serve. Caveats: shared-disk.
//   - A node attaches only so many volumes, and only with the driver (CSINode) => a resource, attachable-volumes-…; the pod
//     runs only where the driver is. Caveats: volume-driver-missing blocks under --scheduler.
//   - Longhorn, Rook, OpenEBS, LINSTOR and Portworx keep copies on the nodes => one copy is local state. Blocks if zones may
//     fail, or too many copies. Three are taken where the class states none, as Rook's never does, and that blocks. Caveats:
//     volume-copies.
//   - A pod calls a Service by name, cluster IP, $(VAR), *_SERVICE_HOST or ExternalName, or mounts NFS from it => it requires
//     any pod behind the Service, or a quorum system's quorum.
//   - db-0.db, or a Service for some pods, leads to those pods => it requires those. A list of several pods requires the
//     workload. Caveats: role-label.
//   - An init container waits for a Service => startRequires.
//   - Names are looked up at kube-dns => the caller requires it, by its dnsPolicy.
//   - internalTrafficPolicy: Local answers on the caller's node only => the caller needs a backend on its node; blocks where
//     the model cannot say that. Caveats: local-traffic.
//   - A Service selects no pod => blocks, if something critical calls it. Caveats: service-without-pods.
//   - Addresses may be in Secrets => not read; outlast/requires states them. Blocks if some workload behind a Service is not
//     needed. Caveats: hidden-dependencies.
//
// # Quorums and operators
//
//   - ZooKeeper, etcd, Consul, Vault with Raft, MongoDB replica sets, Galera, KRaft controllers, Sentinel and the like vote =>
//     a majority must serve, of all the workloads that name each other; members that are down still count. It takes a volume, a
//     StatefulSet or cluster settings, not just the image. A member with no volume does not come back. Caveats: quorum.
//   - CockroachDB, Kafka, Redpanda, RabbitMQ, JetStream and Elasticsearch keep copies of each shard => as many members may be
//     lost as one shard can spare, or as many racks where racks are configured. Copies are as the files state, else 3
//     (Elasticsearch: 2). That blocks where it is not the system's own default. Caveats: shard-copies.
//   - MinIO and Redis Cluster => the write quorum of each erasure set; one loss for each replica of a primary, which blocks if
//     their number is not stated. Caveats: quorum, shard-copies.
//   - Settings list more voters than the files have => they count as down; blocks if too few are left for a quorum. Caveats:
//     voters-absent.
//   - Patroni's store, or Kafka's controllers, are outside the files => taken never to fail. Caveats: voters-elsewhere.
//   - Vault starts sealed => blocks if it must start again and shows no auto-unseal. Caveats: sealed.
//   - Plain PostgreSQL, MySQL or Redis has several replicas => if the settings name the primary pod, that pod must serve. If
//     they show replication but no primary, blocks. Else any replica is taken to be enough, which blocks if they have disks.
//     Caveats: fixed-primary, no-failover.
//   - CloudNativePG (Cluster, Pooler), Strimzi (Kafka, KafkaNodePool, KafkaConnect, StrimziPodSet), Prometheus (Prometheus,
//     PrometheusAgent, Alertmanager, ThanosRuler) and Argo Rollouts make pods => workloads and Services, named as the operator
//     names them (prometheus-k8s). CloudNativePG's and Strimzi's pods start only while their operator is up; a promotion needs
//     it and the control plane too. Caveats: operator-absent.
//   - Another kind seems to make pods, which are not in the files => blocks, unless it is marked outlast/ignore. Caveats:
//     unknown-kind.
//   - Pods have an owner of an unknown kind => created again as a Deployment's are; blocks if that matters. Caveats:
//     unknown-owner.
//   - A Job's pod runs => holds its room, and is not critical. No room is kept for jobs yet to start. Caveats: jobs.
//   - outlast said => came back. Caveats: did not.
//   - resilient => 374. Caveats: 0.
//   - not resilient => 76. Caveats: 276.
//   - unknown (all never-preempts) => 55. Caveats: 2.
//
// A word counts as a host if it looks like an address (db:5432, http://db, db.shop), or is the value of a setting whose
// name suggests one (DB_HOST, --server). To add a replicated system, add a row to systems.go in package cluster.
//
// # Further approximations
//
//   - The scheduler may put a pod on a node whose NoExecute taint it tolerates for a while; the model takes it to end up
//     on another.
//   - A pod affinity is followed while the selected pods times the nodes come to at most 200. Under stay with several
//     failures, only the domains where they ran at the start go on counting, which may refuse too much.
//   - Pod Security exemptions are not known, so an exempt workload may be taken as refused.
package kube
