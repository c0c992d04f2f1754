package compose

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/compose-spec/compose-go/v2/types"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/models"
)

const jobsAreLeftOut = "jobs, which run to completion"

var controlPlaneCaveat = cluster.Caveat{ID: "control-plane-assumed",
	Text: "Swarm's managers are taken to keep their majority, without which no task is replaced; --managers says how many there are"}

// A swarm turns services into the workloads of a cluster.
type swarm struct {
	*cluster.Cluster
	options cluster.Options
	notes   *cluster.Notes
	// attributes are what constraints see of each node, by keys such as node.role.
	attributes  []map[string]string
	eligibility map[string]eligibility
	services    []*service
	aliases     map[hostName]*cluster.Service
	hostPorts   cluster.HostPorts
	replicas    int
}

// A service is one that runs, with its workload.
type service struct {
	types.ServiceConfig
	*deployment
	workload *cluster.Workload
}

// A deployment is a stack on the swarm.
type deployment struct {
	stack   *stack
	running map[string]*service
	jobs    map[string]bool
}

func newSwarm(options cluster.Options, notes *cluster.Notes) (*swarm, error) {
	if options.Nodes == 0 {
		return nil, cluster.ErrNoNodes
	}
	s := &swarm{
		Cluster: &cluster.Cluster{MadeUp: true, Swarm: true}, options: options, notes: notes,
		eligibility: map[string]eligibility{}, hostPorts: cluster.HostPorts{}, aliases: map[hostName]*cluster.Service{},
	}
	for i := range options.Nodes {
		s.addNode(i)
	}
	return s, nil
}

func (s *swarm) addNode(i int) {
	node, labels := s.options.MakeNode(i)
	has := map[string]string{"node.hostname": node.Name, "node.role": "worker", "node.platform.os": node.OS, "node.platform.arch": "x86_64"}
	if i < max(s.options.Managers, 1) {
		has["node.role"] = "manager"
	}
	if zone, ok := node.Domains[cluster.Zone]; ok {
		has["node.labels.zone"] = zone
	}
	for key, value := range labels {
		if !strings.HasPrefix(key, "node.") && !strings.HasPrefix(key, "engine.labels.") {
			key = "node.labels." + key
		}
		has[key] = value
	}
	for _, kind := range []string{cluster.Zone, cluster.Region} {
		if name := has["node.labels."+kind]; name != "" {
			node.Domains[kind] = name
		}
	}
	node.Pool = strings.ToLower(has["node.role"])
	node.Control = node.Pool == "manager"
	node.OS, node.Arch = has["node.platform.os"], archName(has["node.platform.arch"])
	s.Nodes, s.attributes = append(s.Nodes, node), append(s.attributes, has)
}

func (s *swarm) deploy(st *stack, namespace string) error {
	d := &deployment{stack: st, running: map[string]*service{}, jobs: findJobs(st)}
	for _, at := range st.defined {
		name := at.Key()
		w := &cluster.Workload{Namespace: namespace, Name: name, Kind: "service"}
		w.Origin = models.Origin{Kind: "service", Namespace: st.name, Name: name, File: at.File(), Line: at.Line()}
		config, enabled := st.Services[name]
		if !enabled { // or reset by a later file
			if _, disabled := st.DisabledServices[name]; disabled {
				s.notes.Add(cluster.Skipped, "services of profiles that are not active (--profile)", w.String())
			}
			continue
		}
		config.Deploy = cmp.Or(config.Deploy, &types.DeployConfig{})
		if err := s.add(&service{config, d, w}); err != nil {
			return fmt.Errorf("%s: service %s: %w", at.Position(), name, err)
		}
	}
	return nil
}

func findJobs(st *stack) map[string]bool {
	jobs := map[string]bool{}
	for name, svc := range st.AllServices() {
		jobs[name] = jobs[name] || svc.Deploy != nil && strings.HasSuffix(svc.Deploy.Mode, "-job")
		for other, dependency := range svc.DependsOn {
			jobs[other] = jobs[other] || dependency.Condition == types.ServiceConditionCompletedSuccessfully
		}
	}
	return jobs
}

func (s *swarm) add(svc *service) error {
	w := svc.workload
	if err := cmp.Or(w.Overrides.Read(svc.Labels), w.Overrides.Read(svc.Deploy.Labels)); err != nil {
		return err
	}
	w.Resident = svc.Deploy.Mode == "global"
	eligible := s.eligible(svc)
	w.Desired = *cmp.Or(svc.Deploy.Replicas, svc.Scale, new(1))
	if w.Resident {
		w.Kind, w.Desired = "global service", len(eligible.nodes)
	}
	if reason := svc.leftOut(); reason != "" {
		s.notes.Add(cluster.Skipped, reason, w.String())
		return nil
	}
	if s.replicas += w.Desired; s.replicas > cluster.MaxReplicas {
		return cluster.ErrReplicas
	}
	s.schedule(svc, eligible.nodes)
	if len(s.Conflicts) > cluster.MaxConflicts {
		return cluster.ErrConflicts
	}
	w.Recognize(svc.program(s.findState(svc)), s.notes)
	s.applyRestartPolicy(svc)
	for _, c := range append(svc.stack.caveats[svc.Name], eligible.caveats...) {
		s.notes.Caveat(c, w)
	}
	if len(svc.Deploy.Placement.Preferences) > 0 {
		s.notes.Add(cluster.Skipped, "soft rules (placement preferences)", w.String())
	}
	s.Workloads, s.services, svc.running[svc.Name] = append(s.Workloads, w), append(s.services, svc), svc
	return nil
}

// leftOut says why a service is not in the model, or returns "".
func (svc *service) leftOut() string {
	switch w := svc.workload; {
	case w.Overrides.Ignore:
		return "services marked outlast.ignore"
	case svc.jobs[svc.Name]:
		return jobsAreLeftOut
	case w.Desired == 0 && !w.Resident:
		return "services scaled to zero"
	case w.Desired == 0:
		return "global services that are on none of the nodes"
	}
	return ""
}

// finish adds what goes by all the stacks together.
func (s *swarm) finish() {
	s.addDependencies()
	s.checkPorts()
	managers := s.AllNodes().Filter(func(n int) bool { return s.Nodes[n].Control })
	if s.options.Managers > 0 && len(managers) > 0 {
		s.AddControlPlane("managers", managers, len(managers))
	} else {
		s.notes.Caveat(controlPlaneCaveat)
	}
}

func (s *swarm) schedule(svc *service, eligible cluster.NodeSet) {
	w, demand := svc.workload, svc.demand()
	perNode := s.claimHostPorts(svc)
	if w.Resident {
		for _, node := range eligible {
			w.Replicas = append(w.Replicas, cluster.Replica{Demand: demand, Node: node})
		}
		return
	}
	if most := int(svc.Deploy.Placement.MaxReplicas); most > 0 {
		perNode = min(perNode, most)
	}
	s.limitPerNode(w, perNode, demand)
	for range w.Desired {
		w.Replicas = append(w.Replicas, cluster.Replica{Demand: demand, Eligible: eligible, Node: cluster.Unseen})
	}
}

func (svc *service) demand() cluster.Amounts {
	reserved, demand := cmp.Or(svc.Deploy.Resources.Reservations, &types.Resource{}), cluster.Amounts{}
	if reserved.NanoCPUs > 0 {
		demand[cluster.CPU] = millicores(reserved.NanoCPUs)
	}
	if memory := cmp.Or(reserved.MemoryBytes, svc.MemReservation); memory > 0 {
		demand[cluster.Memory] = int64(memory)
	}
	for _, generic := range reserved.GenericResources {
		if spec := generic.DiscreteResourceSpec; spec != nil {
			demand[cmp.Or(spec.Kind, "generic")] += spec.Value
		}
	}
	return demand
}

// limitPerNode models a limit of one as an apart rule, and a higher one as a resource of the service's own.
func (s *swarm) limitPerNode(w *cluster.Workload, most int, demand cluster.Amounts) {
	switch {
	case most >= w.Desired:
	case most == 1:
		s.Conflicts = append(s.Conflicts, cluster.Conflict{A: w, B: w})
	default:
		slots := w.String() + "-slots"
		demand[slots] = 1
		for _, node := range s.Nodes {
			node.Capacity[slots] = int64(most)
		}
	}
}

func (svc *service) program(stateful bool) cluster.Program {
	p := cluster.Program{Image: svc.Image, Env: svc.Environment.ToMapping(), Stateful: stateful}
	p.Args = append(append(p.Args, svc.Entrypoint...), svc.Command...)
	for _, config := range svc.Configs {
		if content := svc.stack.Configs[config.Source].Content; content != "" {
			p.Files = append(p.Files, content)
		}
	}
	for _, port := range svc.Ports {
		p.Ports = append(p.Ports, int(port.Target))
	}
	for _, exposed := range svc.Expose {
		if port, err := strconv.Atoi(strings.TrimSuffix(exposed, "/tcp")); err == nil {
			p.Ports = append(p.Ports, port)
		}
	}
	return p
}
