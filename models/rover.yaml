# A small rover with two power rails, two switches, deadlines and a safe stop.
#
# Every figure here is an ASSUMPTION: measure your own. Only audit --mission reads the rates.
# Try giving aux 2 cores, and ask outlast explain what to do.
version: 1

computers:
  main: {cores: 4, power: [rail-a], links: [sw-a, sw-b], rate: 2000 FIT}
  aux: {cores: 4, power: [rail-b], links: [sw-a, sw-b], rate: 2000 FIT}

devices:
  rail-a: {type: rail, rate: 1000 FIT}
  rail-b: {type: rail, rate: 1000 FIT}
  # Only hardware that forwards passes traffic on. Either rail is enough for a switch.
  sw-a: {type: switch, forwards: true, power: [rail-a, rail-b], rate: 300 FIT}
  sw-b: {type: switch, forwards: true, power: [rail-a, rail-b], rate: 300 FIT}
  lidar: {count: 3, links: [sw-a, sw-b], rate: 5000 FIT}
  brake: {count: 2, links: [sw-a, sw-b], rate: 800 FIT}

software:
  perception: {cores: 2, devices: {lidar: 2}, startTime: 300ms} # any two of the three
  drive: {cores: 1, requires: [perception, safe-stop], startTime: 200ms}
  safe-stop: {cores: 0.5, devices: [brake], startTime: 20ms}

failures:
  max: 1 # over all types
  bounds:
    - {type: computer, max: 1}
    - {type: device, max: 1}

critical:
  # Each must be back this soon after a failure.
  safe-stop: {within: 100ms}
  drive: {within: 2s}
