# A web shop on six nodes in three zones.
#
# It shows failure domains, and the three ways in which software survives: stateless
# tiers restart elsewhere, a Raft store keeps a majority, and a database promotes its
# standby. The shop stays open through the loss of any one node or zone, and with
# --recoveries through any number of them, if each is repaired before the next.
#
# All cores and ram figures are ASSUMPTIONS: measure your own.
version: 1
synchronous: true # promoting a standby is safe only if a silent primary is really dead

computers:
  # "needs" puts a node in a zone: it goes down when the zone does.
  a: {count: 2, type: node, cores: 6, ram: 24Gi, needs: [zone-a]}
  b: {count: 2, type: node, cores: 6, ram: 24Gi, needs: [zone-b]}
  c: {count: 2, type: node, cores: 6, ram: 24Gi, needs: [zone-c]}

devices:
  zone-a: {type: zone}
  zone-b: {type: zone}
  zone-c: {type: zone}

software:
  # Stateless tiers. "count" makes several components, and atLeast says how many must serve.
  web: {count: 3, cores: 1, ram: 2Gi, requires: [api]}
  api: {count: 2, cores: 2, ram: 4Gi, requires: [carts, orders]}

  # Small state, and a majority to agree on it.
  cart-store: {provides: carts, cores: 1, ram: 4Gi, persistentState: true, smallState: true, deterministic: true, protocols: [raft]}

  # Too large to copy while customers wait, so the standby must exist beforehand.
  # "catchesUp" lets a new standby be built after a repair. Try --recoveries without it.
  database: {provides: orders, cores: 2, ram: 12Gi, persistentState: true, catchesUp: true, protocols: [standby]}

  # Not critical: it runs while there is room for it, and adds to the quality.
  recommender: {cores: 4, ram: 8Gi, requires: [orders]}

protocols:
  - raft
  # primary-backup, limited to one standby
  - {name: standby, synchronous: true, progressQuorum: all, reconfigQuorum: one, maxReplicas: 2}

apart:
  - {software: [web], by: zone}
  - {software: [cart-store], by: zone}
  - {software: [database], by: zone}

failures:
  max: 1 # any single fault. Try 2: a zone and a node can then take both copies of the database
  bounds:
    - {type: zone, max: 1}
    - {type: node, max: 1}

critical: [web]
atLeast: {web: 2, api: 2}
