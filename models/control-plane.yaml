# Workers whose pods can be restarted only while a control plane is up.
#
# As in Kubernetes: pods run on while the control plane is down, but none is started.
# With fixedMembers, etcd keeps its members until an operator steps in.
# Try it with two control nodes.
version: 1
computers:
  control: {count: 3}
  worker: {count: 3}
software:
  etcd: {runsOn: [control], persistentState: true, deterministic: true}
  apiserver: {runsOn: [control], fastStarting: false, requires: [etcd]}
  web: {count: 2, runsOn: [worker], startRequires: [apiserver]}
atLeast: {web: 2}
apart: [{software: [web]}]
protocols:
  - {name: static-raft, active: true, progressQuorum: majority, reconfigQuorum: majority, fixedMembers: true}
failures:
  bounds: [{type: control, max: 1}, {type: worker, max: 1}]
critical: [web]
