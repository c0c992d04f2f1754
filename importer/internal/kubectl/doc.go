// Package kubectl writes a plan as a shell script that takes a real cluster through the states that were proved.
//
// The script keeps a record of how many pods of each workload the plan has on each node. It evicts what
// is extra, waits for what is missing, and takes no node down before the cluster matches the record.
//
//   - To move a pod, it cordons every node but the target, evicts the pod as budgets allow, and waits until the new pod is
//     ready there. If another pod without a place could take the room, it cordons every node and uses the Binding API.
//   - Before the first step, and before and after each wave, the nodes must be Ready and the pods where the plan has them.
//     It gives up after OUTLAST_TIMEOUT seconds (600).
//   - Lost pods cannot start on cordoned nodes. So on a crash, an error or Ctrl-C it lifts its cordons and ends. Nodes that
//     were cordoned before stay so, as do those that are being upgraded or were drained.
//   - A wave's nodes get the label node.kubernetes.io/exclude-disruption for the while, since Kubernetes stops evicting in a
//     small zone once three nodes and 55% are down. The proof does not cover three or more crashes that reach 55% of the
//     nodes that are left in such a zone.
//   - Pods with local state stay on their node, and go down with it. kubectl drain is used only where the proof holds
//     wherever the pods go.
//   - A replica that the plan leaves without a node is created again, and may run anywhere. A plan under --scheduler covers
//     that. For any other, the script's head says NOT PROVED.
//
// The model must come from a dump with nodes. A plan is refused if it needs what kubectl cannot do, such as stopping a pod
// that has local state. A pod that tolerates every taint ignores cordons; if it lands elsewhere, the script gives up.
package kubectl
