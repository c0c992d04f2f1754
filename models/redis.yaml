# Redis with a replica and three sentinels.
#
# A replica is promoted only by a majority of all sentinels, however low their quorum setting.
# The primary runs on without them, so they are in startRequires and not in requires.
# Redis replicates asynchronously: service returns, but the last writes may be lost.
# Try it with a sentinel on each node only.
version: 1
synchronous: true
computers:
  node: {count: 2}
  third: {}
software:
  sentinel: {count: 3, fastStarting: false}
  redis: {runsOn: [node], resumable: false, singleInstance: true, startRequires: [sentinel]}
atLeast: {sentinel: 2}
apart: [{software: [sentinel]}]
protocols: [primary-backup]
failures:
  bounds: [{type: computer, max: 1}]
critical: [redis]
