package cli

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/models"
)

// importFlags declares the flags that say what to import and how, for any command that
// takes a cluster. The function that it returns imports the FILE arguments.
func (s *invocation) importFlags(flags *pflag.FlagSet) func(ctx context.Context, paths []string) (*importer.Result, error) {
	var kubeContext string
	usage := "read the live cluster of the kubectl context `NAME`, before any FILE"
	if asPlugin {
		usage = "read the cluster of the kubectl context `NAME`, before any FILE (default: the current context)"
	}
	flags.Func("context", usage, func(name string) error {
		if kubeContext = name; name == "" { // an unset variable must not pick a cluster
			return errors.New("the name is empty; `kubectl config get-contexts` lists them")
		}
		return nil
	})
	options := defineImportFlags(flags)
	return func(ctx context.Context, paths []string) (*importer.Result, error) {
		if len(paths) == 0 && kubeContext == "" && !asPlugin {
			cmd, _, _ := s.root.Find([]string{flags.Name()}) // cobra names the flags after their command
			return nil, usageError(cmd, errors.New("FILE is missing; for a live cluster, give --context NAME"))
		}
		in := importer.Input{Paths: paths, Stdin: s.stdin, Environ: os.Environ(), Context: kubeContext, CurrentContext: asPlugin}
		return await(ctx, readGrace, func() (*importer.Result, error) { return importer.ImportContext(ctx, in, options()) })
	}
}

// defineImportFlags returns a function that makes options of the parsed flags.
func defineImportFlags(flags *pflag.FlagSet) func() importer.Options {
	var o importer.Options
	var cores, ram int64
	count := func(n *int, name, usage string) { flags.Var((*countValue)(n), name, usage) }
	managers, failures, volumes := 0, 1, "local"
	o.DeadNodes = "stay"

	count(&o.Nodes, "nodes", "make up this many alike Linux nodes, if the files have none")
	flags.Var((*coresValue)(&cores), "cores", "cores of a made-up node, such as 4 or 1500m")
	flags.Var((*ramValue)(&ram), "ram", "RAM of a made-up node, such as 16Gi")
	count(&o.Zones, "zones", "spread the made-up nodes over this many zones")
	count(&managers, "managers", "this many of the made-up nodes, from the first, are managers or run the control plane")
	flags.StringArrayVar(&o.NodeLabels, "node-label", nil, "put the label `KEY=VALUE` on the made-up nodes, or with 0-2:KEY=VALUE on some")
	flags.StringSliceVar(&o.NodeResources, "node-resource", nil, "give each made-up node `NAME=N`, such as nvidia.com/gpu=2")

	count(&failures, "failures", "nodes that may crash, at once or one after another")
	count(&o.ZoneFailures, "zone-failures", "zones that may be lost. Alone, it lets a zone or a node fail; with --failures, both may")
	count(&o.RegionFailures, "region-failures", "regions that may be lost, as --zone-failures is for zones")
	choiceFlag(flags, &o.DeadNodes, "dead-nodes", []string{"stay", "fenced", "deleted"}, "what becomes of a Kubernetes node that has stopped answering: it stays in the cluster, is powered off and tainted out-of-service, or is deleted")

	flags.StringSliceVar(&o.Critical, "critical", nil, "only these `workloads` are critical: NAME or NAMESPACE/NAME, with * for any text")
	flags.BoolVar(&o.AllReplicas, "all-replicas", false, "a workload is down unless all its replicas run (default: one is enough, or a quorum, or what its budget asks for)")
	flags.BoolVar(&o.Movable, "movable", false, "running pods may be restarted elsewhere to make room")
	flags.BoolVar(&o.NoPlacement, "no-placement", false, "search for a placement, instead of judging the one that runs")
	choiceFlag(flags, &volumes, "volumes", []string{"local", "network"}, "where a volume is if the files do not tell")
	flags.Var((*coresValue)(&o.AssumeCores), "assume-cores", "cores of a replica that requests none")
	flags.Var((*ramValue)(&o.AssumeRAM), "assume-ram", "RAM of a replica that requests none")

	flags.StringArrayVar(&o.EnvFiles, "env-file", nil, "Compose: read variables from this `file`, not from .env")
	flags.StringSliceVar(&o.Profiles, "profile", nil, "Compose: include the services of these `profiles`")

	return func() importer.Options {
		o.NetworkVolumes = volumes == "network"
		o.Cores, o.RAM = ifGiven(flags, "cores", cores), ifGiven(flags, "ram", ram)
		o.Managers, o.Failures = ifGiven(flags, "managers", managers), ifGiven(flags, "failures", failures)
		if flags.Changed("nodes") && o.Nodes == 0 {
			o.Nodes = -1 // to be refused, where 0 means that the flag is absent
		}
		return o
	}
}

func ifGiven[T int | int64](flags *pflag.FlagSet, name string, value T) *T {
	if !flags.Changed(name) {
		return nil
	}
	return &value
}

// A coresValue and a ramValue are written as in a model. They show no default, which is zero or unlimited.
type (
	coresValue int64
	ramValue   int64
)

func (c *coresValue) Type() string   { return "cores" }
func (c *coresValue) String() string { return "" }

func (c *coresValue) Set(word string) (err error) {
	*(*int64)(c), err = models.ParseCores(word)
	return err
}

func (r *ramValue) Type() string          { return "size" }
func (r *ramValue) String() string        { return "" }
func (r *ramValue) Set(word string) error { return (*bytesValue)(r).Set(word) }
