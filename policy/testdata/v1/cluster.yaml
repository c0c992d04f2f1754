# Uses every key, so that a change to the fingerprint of any of them shows.
synchronous: true
computers:
  node: {count: 4, type: server, os: linux, arch: x86, cores: 4, ram: 8Gi, resources: {gpu: 1}, power: [feed], needs: [rack], devices: [clock]}
  édge: {cores: 1, ram: 1Gi, network: [wifi]}
devices:
  feed: {count: 2}
  rack: {}
software:
  web: {count: 2, cores: 500m, ram: 1Gi, requires: [store], runsOn: [server], pinned: true}
  render: {os: linux, arch: x86, network: [wired], devices: [clock], resources: {gpu: 1}, resumable: false, migratable: true, protocols: []}
  store: {cores: 1, persistentState: true, smallState: true, deterministic: true, catchesUp: true, runsOn: [node]}
protocols:
  - {name: quorum, active: true, progressQuorum: majority, reconfigQuorum: majority, minReplicas: 3, maxReplicas: 5}
atLeast: {web: 2}
apart: [{software: [web]}]
failures:
  max: 2
  maxSimultaneous: 1
  bounds: [{type: server, max: 1}, {type: feed, max: 1}]
critical: [web]
