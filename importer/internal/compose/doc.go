// Package compose reads Compose files into a cluster, as Swarm would deploy them.
//
// compose-go's loader includes, extends, merges and interpolates. But it knows no lines, has no
// limits, and its errors quote values, which may be passwords. So it gets an outline of each file,
// in which a placeholder stands for each value. When it interpolates a placeholder, the value
// is looked up with its file and line, given the loader's variables, and checked.
//
// # What Swarm does
//
// Each item has what Swarm does, "=>", and what the model makes of it.
//
//   - runs replicas or scale tasks; mode: global runs one on each node => count; as a DaemonSet.
//   - schedules on reservations (and here mem_reservation), not limits => cores, ram, resources; 300m of memory is 300 MiB.
//   - compares constraints as text, in any case; a missing label is empty; node.ip takes a subnet => runsOn. --node-label also
//     sets node.ip, node.id, node.hostname and engine.labels.NAME. Caveats: node-identity blocks if != names a node that no
//     label identifies.
//   - calls the architecture x86_64 => node.platform.arch == amd64 matches no node; platform: linux/amd64 does. Caveats:
//     arch-name.
//   - keeps to max_replicas_per_node, and gives a mode: host port to one task a node => apart, or a resource of the service's
//     own. Caveats: port-range, host-network block.
//   - refuses a second service on a port of the routing mesh => not modelled. Caveats: port-taken blocks.
//   - replaces tasks only while most managers are up => with --managers N, startRequires. Without, node0 has the role and the
//     managers survive. Caveats: control-plane-assumed.
//   - misses a node after 16.5 s, then waits the restart delay (5 s) => detection, with the longest delay.
//   - replaces no task under condition: none; restart: "no" changes nothing => never started again.
//   - gives a task up after max_attempts (or restart: on-failure:N), lost nodes included => never started again, if the
//     failures can use up the attempts of enough tasks. Caveats: max-attempts-spent; else max-attempts blocks, with enough
//     attempts only under --recoveries.
//   - answers to names, aliases, tasks.NAME and STACK_NAME on shared networks => requires, from depends_on, links, and names
//     (also container_name, hostname) in variables, env files, command lines and inline configs. Caveats: env-file-missing,
//     unset-variables; hidden-dependency blocks if a service is not critical; global-nowhere blocks.
//   - leaves a local volume or writable bind mount on its node => persistentState; so is a volume with an unknown driver,
//     unless --volumes network.
//   - needs a bind mount's source on the node => read-only and configuration files are taken to be everywhere. Caveats:
//     bind-mounts.
//   - mounts network volumes anywhere => no state on the node. Caveats: volume-driver; zonal-disk, cluster-volume block.
//   - ignores network_mode: service:, ipc, pid, volumes_from, which docker compose keeps => as pod affinity.
//   - devices, gpus, runtime, provider, models, pre_start; a log driver that waits for a service => not modelled. Caveats:
//     devices, provider, pre-start, log-collector block.
//   - jobs, inactive profiles => left out.
//
// A misspelt or misplaced key that could matter raises unknown-fields, which blocks.
package compose
