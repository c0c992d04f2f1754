# PostgreSQL under Patroni, with etcd over three sites.
#
# A standby is promoted through a lock in etcd. A primary that cannot renew that lock demotes
# itself, unless failsafe_mode is on, so etcd is in requires too. The last writes survive
# only if replication is synchronous. Try it over two sites.
version: 1
synchronous: true
computers:
  east: {count: 2, type: server, needs: [site0]}
  west: {count: 2, type: server, needs: [site1]}
  arbiter: {needs: [site2]}
devices:
  site: {count: 3}
software:
  etcd: {persistentState: true, deterministic: true, protocols: [static-raft]}
  postgres: {runsOn: [server], persistentState: true, requires: [etcd], startRequires: [etcd]}
protocols:
  - primary-backup
  - {name: static-raft, active: true, progressQuorum: majority, reconfigQuorum: majority, fixedMembers: true}
failures:
  bounds: [{type: site, max: 1}]
critical: [postgres]
