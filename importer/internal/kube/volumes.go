package kube

import (
	"cmp"
	"path"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
)

var (
	diskStaysAttached = cluster.Caveat{ID: "dead-node-stays",
		Text: "a dead node keeps its ReadWriteOnce volumes, so the pods that use them are not replaced (import --dead-nodes fenced or deleted lifts that)"}
	hostPathState = cluster.Caveat{ID: "host-path-state",
		Text: "a hostPath is taken to hold state, which is lost with the node (outlast/state says otherwise)"}
	hostPathConfiguration = cluster.Caveat{ID: "host-path-configuration",
		Text: "the configuration that these read from a hostPath is taken to be on every node"}
	volumeOutOfReach = cluster.Caveat{ID: "volume-out-of-reach",
		Text: "a volume of these is lost, is being deleted, or is on no ready node that would take the pod"}
	claimPending = cluster.Caveat{ID: "claim-pending", Blocks: cluster.IfNeeded,
		Text: "a claim of these is Pending, and its pod cannot start until it is bound"}
	sharedDisk = cluster.Caveat{ID: "shared-disk", Blocks: cluster.IfNeeded,
		Text: "pods that share a ReadWriteOnce volume work only on one node, which the scheduler does not see to"}
	sharedDiskOneServes = cluster.Caveat{ID: "shared-disk",
		Text: "of replicas that share a ReadWriteOnce volume only those on one node work, which is enough where one must serve"}
	sharedSinglePodDisk = cluster.Caveat{ID: "shared-disk", Blocks: cluster.IfNeeded,
		Text: "only one pod can use a ReadWriteOncePod claim, and the files do not tell which of these"}
)

// storage ties replicas to their volumes.
type storage struct {
	*converter
	volumeTopology

	reserved     map[key]*corev1.PersistentVolume // by claim
	pools        map[string]*volumePool           // by class
	defaultClass *storagev1.StorageClass

	byName map[key]*volume
	inUse  []*volume
	// gathered counts the shared volumes that were given a node in turn.
	gathered int
	// servers lists the NFS servers that a workload mounts from.
	servers map[*owner][]string
}

// A volumeUser is a replica that mounts a volume.
type volumeUser struct {
	*owner
	index int
}

func (u volumeUser) replica() *cluster.Replica { return &u.Replicas[u.index] }

// bindAllVolumes confines each replica to the nodes that its volumes reach, and finds out whose state is local.
func (c *converter) bindAllVolumes() error {
	s := &storage{
		converter: c, reserved: map[key]*corev1.PersistentVolume{}, pools: map[string]*volumePool{},
		byName: map[key]*volume{}, servers: map[*owner][]string{},
		volumeTopology: volumeTopology{
			byTerms: map[string]cluster.NodeSet{}, byLabel: map[string]map[string]cluster.NodeSet{},
			intersections: map[[2]cluster.NodeSetID]cluster.NodeSet{}, madeUpZones: map[string]string{},
		},
	}
	c.storage = s
	s.indexVolumes()
	for _, o := range c.owners {
		for i, pod := range o.members {
			for _, mounted := range pod.Spec.Volumes {
				if err := s.mount(volumeUser{o, i}, mounted); err != nil {
					return c.errorAt(o, err)
				}
			}
		}
	}
	s.limitAttachments()
	return nil
}

// settleVolumes decides what depends on quorums, budgets and the rules that keep replicas apart.
func (c *converter) settleVolumes() error {
	s := c.storage
	budgeted := map[*cluster.Workload]bool{}
	for _, budget := range c.Budgets {
		for _, m := range budget.Members {
			budgeted[m.Workload] = budgeted[m.Workload] || budget.MinAvailable > 1
		}
	}
	for _, v := range s.inUse {
		s.share(v, budgeted)
	}
	s.chooseZones()
	s.checkCopies()
	return nil
}

func (s *storage) mount(u volumeUser, mounted corev1.Volume) error {
	switch {
	case mounted.HostPath != nil && !u.Resident:
		s.mountHostPath(u.owner, u.members[u.index], mounted)
	case mounted.EmptyDir != nil && !u.Resident:
		u.Comment("what is in an emptyDir is lost with its pod")
	case mounted.Ephemeral != nil && mounted.Ephemeral.VolumeClaimTemplate != nil:
		template := mounted.Ephemeral.VolumeClaimTemplate
		claim := &corev1.PersistentVolumeClaim{ObjectMeta: template.ObjectMeta, Spec: template.Spec}
		_, class := s.classOf(claim)
		// Each new pod gets a new volume, so only the class and the driver bind it.
		v := s.describeClass(claim, class)
		s.use(u, &volume{driver: v.driver, nodes: v.nodes})
	case mounted.CSI != nil: // made anew too, but only where its driver is
		s.use(u, &volume{driver: mounted.CSI.Driver, nodes: s.AllNodes()})
	case mounted.PersistentVolumeClaim != nil:
		k := key{namespace: u.Namespace, name: mounted.PersistentVolumeClaim.ClaimName}
		if s.byName[k] == nil {
			v, err := s.describeClaim(k, s.findClaim(u.owner, k, mounted.Name))
			if err != nil {
				return err
			}
			s.byName[k] = &v
		}
		s.keepState(u, s.byName[k])
	default:
		if name, v := s.describeInline(mounted.VolumeSource); name != "" {
			k := key{kind: "in line", namespace: v.driver, name: name}
			s.byName[k] = cmp.Or(s.byName[k], &v)
			s.keepState(u, s.byName[k])
		}
	}
	return nil
}

// use records that a replica mounts a volume.
func (s *storage) use(u volumeUser, v *volume) {
	if len(v.users) == 0 {
		s.inUse = append(s.inUse, v)
	} else if v.users[len(v.users)-1] == u {
		return
	}
	v.users = append(v.users, u)
	if v.server != "" && !slices.Contains(s.servers[u.owner], v.server) {
		s.servers[u.owner] = append(s.servers[u.owner], v.server)
	}
	if r := u.replica(); len(r.Eligible) > 0 {
		if s.confine(u, v.nodes); len(r.Eligible) == 0 {
			s.notes.Caveat(volumeOutOfReach, u.Workload)
		}
	}
}

func (s *storage) confine(u volumeUser, nodes cluster.NodeSet) {
	if !u.Resident {
		u.replica().Eligible = s.intersect(u.replica().Eligible, nodes)
	}
}

// keepState says what becomes of a replica's state on a volume when its node is lost.
func (s *storage) keepState(u volumeUser, v *volume) {
	if s.use(u, v); u.Resident {
		return
	}
	if v.pending {
		s.notes.Caveat(claimPending, u.Workload)
	}
	local := v.reach == oneNode || v.copies == 1
	switch {
	case u.Overrides.State != "":
		local = u.Overrides.State == cluster.LocalState
	case v.reach == unknownReach:
		local = u.GuessState(s.options, s.notes)
	case v.copies == 1:
		u.noteState(cluster.LocalState, "the only copy of its volume is on one node")
	case local:
		u.noteState(cluster.LocalState, "state on a local volume stays on its node")
	case v.reach == zonal:
		u.noteState(cluster.NetworkState, "state on a network volume outlives the node, within the zones of the volume")
	default:
		u.noteState(cluster.NetworkState, "state on a network volume outlives the node")
	}
	if local && v.reach == unknownReach {
		v.reach = oneNode
	}
	// The pod on a dead node is never seen to end, so its claim stays in use and its disk attached.
	held := v.onePod || v.attaches && v.reach != oneNode
	if held && !local && !u.Unmanaged && cmp.Or(s.options.DeadNodes, cluster.Stay) == cluster.Stay {
		u.replica().Stays = true
		if !u.isStable() { // whose pods stay in any case, as applyDeadNodes says
			s.notes.Caveat(diskStaysAttached, u.Workload)
		}
	}
}

// noteState records what a volume says about the workload's state, unless an annotation has said it.
func (o *owner) noteState(state cluster.State, comment string) {
	if o.Overrides.State == "" {
		o.Local = o.Local || state == cluster.LocalState
		o.Comment(comment)
	}
}

func (s *storage) mountHostPath(o *owner, pod *corev1.Pod, mounted corev1.Volume) {
	kind := *cmp.Or(mounted.HostPath.Type, new(corev1.HostPathUnset))
	readOnly := !slices.ContainsFunc(slices.Concat(pod.Spec.Containers, pod.Spec.InitContainers), func(c corev1.Container) bool {
		return slices.ContainsFunc(c.VolumeMounts, func(m corev1.VolumeMount) bool { return m.Name == mounted.Name && !m.ReadOnly })
	})
	switch {
	case o.Overrides.State != "":
	case kind == corev1.HostPathSocket || kind == corev1.HostPathCharDev,
		kind != corev1.HostPathBlockDev && cluster.IsSystemPath(mounted.HostPath.Path, readOnly):
		o.Comment("a hostPath into the node's system is taken to hold no state")
	case readOnly && isConfigurationPath(mounted.HostPath.Path):
		s.notes.Caveat(hostPathConfiguration, o.Workload)
	default:
		o.noteState(cluster.LocalState, "state in a hostPath stays on its node")
		s.notes.Caveat(hostPathState, o.Workload)
	}
}

func isConfigurationPath(hostPath string) bool {
	words := strings.FieldsFunc(strings.ToLower(hostPath), func(r rune) bool { return strings.ContainsRune("/.-_", r) })
	return slices.Contains([]string{".yaml", ".yml", ".toml", ".ini", ".pem", ".crt", ".key", ".properties"}, path.Ext(hostPath)) ||
		slices.ContainsFunc(words, func(word string) bool {
			return slices.Contains([]string{"etc", "conf", "config", "configs", "cfg", "settings", "certs", "ssl", "tls", "pki"}, word)
		})
}

// share keeps the users of a volume that only one node or pod can have at a time to that.
func (s *storage) share(v *volume, budgeted map[*cluster.Workload]bool) {
	if len(v.users) < 2 {
		return
	}
	first := v.firstUser()
	var workloads []*cluster.Workload
	moves, resident := false, false
	for _, u := range v.users {
		workloads = append(workloads, u.Workload)
		moves, resident = moves || !u.Local && !u.Unmanaged && !u.replica().Stays, resident || u.Resident
	}
	workloads = slices.Compact(workloads)
	switch {
	case v.onePod && len(workloads) > 1:
		s.notes.Caveat(sharedSinglePodDisk, workloads...)
	case v.onePod:
		for _, u := range v.users {
			if u != first {
				s.confine(u, nil)
			}
		}
	case v.reach != oneNode && !v.attaches, v.reach == oneNode && (v.placed || moves || resident):
	case !moves && !resident:
		s.gather(v, first)
		if v.reach != oneNode && len(workloads) > 1 && first.replica().Node < 0 {
			s.notes.Caveat(sharedDisk, workloads...)
		}
	case len(workloads) == 1 && !s.options.AllReplicas && !budgeted[first.Workload] && first.Through == nil &&
		max(first.Need, first.Budget, first.Overrides.AtLeast) <= 1:
		s.notes.Caveat(sharedDiskOneServes, workloads...)
	default:
		s.notes.Caveat(sharedDisk, workloads...)
	}
}

// firstUser returns a user that has the volume now, if there is one.
func (v *volume) firstUser() volumeUser {
	i := slices.IndexFunc(v.users, func(u volumeUser) bool { return u.replica().Node >= 0 && !u.replica().Unready })
	if i < 0 {
		i = slices.IndexFunc(v.users, func(u volumeUser) bool { return u.replica().Node >= 0 })
	}
	return v.users[max(i, 0)]
}

// gather keeps all users of a volume on the node of the first, or on one that takes them all.
func (s *storage) gather(v *volume, first volumeUser) {
	home := first.replica().Node
	if home < 0 {
		nodes := s.commonNodes(v.users)
		if len(nodes) == 0 {
			nodes = first.replica().Eligible
		}
		if len(nodes) == 0 {
			return
		}
		home = nodes[s.gathered%len(nodes)]
		s.gathered++
	}
	v.placed = true
	for _, u := range v.users {
		s.confine(u, s.AllNodes()[home:home+1:home+1])
		if r := u.replica(); r.Node >= 0 && r.Node != home && r.Unready {
			r.Node, r.Unready = cluster.Down, false // it waits for a disk that another node has
		}
	}
}

// commonNodes returns the nodes that would take each of the users.
func (s *storage) commonNodes(users []volumeUser) cluster.NodeSet {
	nodes := s.AllNodes()
	for _, u := range users {
		if !u.Resident {
			nodes = s.intersect(nodes, u.replica().Eligible)
		}
	}
	return nodes
}
