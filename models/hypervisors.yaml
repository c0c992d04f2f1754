# Two hypervisors and a witness, which fail over by vote and fencing.
#
# As in Proxmox VE: a host that loses the majority resets itself, and the majority restarts
# its guests. Their disks are on shared storage, which is taken never to fail.
# Try it without the third vote.
version: 1
computers:
  host0: {type: host, fenced: true, links: [cable0]}
  host1: {type: host, fenced: true, links: [cable1]}
  witness: {links: [cable2]}
devices:
  cable: {count: 3, forwards: true, links: [switch]}
  switch: {forwards: true}
  clients: {links: [switch]}
software:
  vote: {count: 3, fastStarting: false}
  guest: {runsOn: [host], singleInstance: true, devices: [clients], requires: [vote], startRequires: [vote]}
atLeast: {vote: 2}
apart: [{software: [vote]}]
failures:
  max: 1
  bounds: [{type: computer, max: 1}, {type: cable, max: 1}]
critical: [guest]
