// Package fixes finds, for the findings of an audit of Kubernetes objects, changes to those objects that remove them.
//
// Each finding has candidates, smallest first. A round applies one of every finding together, imports the cluster again and
// audits it. Only a round in which all of them work counts, so the fixes that are given are exactly those that were audited.
// A small cluster gets up to 16 rounds and a large one only one, so there the number of nodes to add may not be the fewest.
//
// What is tried, in order:
//
//   - Pods sit together: an eviction, if any node that the scheduler may choose will do; an anti-affinity or a topology spread.
//   - Too few replicas: more of them (in the autoscaler, if there is one), with a rule that keeps them apart.
//   - A budget asks for every pod: more replicas; maxUnavailable: 1. No other budget is lowered.
//   - A spread rule leaves no node: nodeTaintsPolicy: Honor; a larger maxSkew; ScheduleAnyway; more nodes.
//   - An anti-affinity leaves no node: a topology spread in its place, but not for a quorum; more nodes.
//   - No room: a new PriorityClass, if some workload is not critical; more nodes.
//   - A pod is not replaced: tolerationSeconds; fencing dead nodes.
//   - The control plane has no vote to spare: more control-plane nodes.
//
// Replicas are added only where another would serve: not to a plain database, a single pod with a disk, a single pod with
// the strategy Recreate, or a quorum whose members are listed in its settings. Deployments, StatefulSets, Argo Rollouts and
// CloudNativePG clusters are patched; for other operators the text names the resource to change.
//
// [Write] makes a file for each object, such as deployment_shop_web.yaml, for kubectl patch --patch-file; a
// kustomization.yaml, so that the folder can be listed under components; and apply.sh, with the commands for patches and
// evictions. Nodes to add and fencing are comments at the top of that script.
package fixes
