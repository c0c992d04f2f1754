# Four ROS 2 robots that navigate by a shared map, with a base station.
#
# It shows software that must be local, "two of four are enough", and a quorum that
# is rebuilt between failures. The team may lose any two computers, one after the other.
#
# The structure follows the Nav2 documentation (Navigation Concepts). The shared map
# store is this example's own addition. All cores and ram figures are ASSUMPTIONS:
# measure your own.
version: 1
synchronous: false # Wi-Fi bounds no delay, which rules out primary-backup

computers:
  # Built-in devices serve only their own computer, and fail only with it.
  robot: {count: 4, cores: 4, ram: 8Gi, network: [wifi], devices: [lidar, wheels]}
  base: {cores: 8, ram: 32Gi, network: [wired, wifi]}

software:
  # "remoteUse: false" keeps the control loop off the radio: each robot needs its own copy.
  amcl: {provides: pose, cores: 0.5, ram: 512Mi, devices: [lidar, wheels], requires: [map], remoteUse: false}
  controller-server: {provides: control, cores: 1.5, ram: 1Gi, devices: [lidar, wheels], requires: [pose], remoteUse: false}

  # A planner may answer over the network, so it can run wherever there is room.
  planner-server: {provides: planning, cores: 1, ram: 2Gi, requires: [map]}

  # A navigator stands for one working robot. It is pinned: a robot's task stays with it.
  bt-navigator: {count: 4, provides: navigation, cores: 0.5, ram: 256Mi, runsOn: [robot], requires: [control, planning], pinned: true}

  # The base station keeps the map up to date from the robots' scans.
  # Without it the team goes on with the last map that was saved.
  slam-toolbox: {provides: map, cores: 4, ram: 8Gi, runsOn: [base], requires: [map-store]}
  map-server: {provides: map, cores: 0.25, ram: 512Mi, requires: [map-store], preferred: false}

  # Persistent state cannot be started afresh, so it must be replicated.
  # It is small, so a new replica can join in the time between two failures.
  map-store: {cores: 0.5, ram: 1Gi, persistentState: true, smallState: true, deterministic: true}

protocols: [raft]

apart:
  - {software: [bt-navigator]} # one to a robot

failures:
  bounds:
    # One at a time, so three replicas of the map are enough. Try two at once: it takes five.
    - {type: computer, max: 2, maxSimultaneous: 1}

critical: [navigation]
atLeast: {navigation: 2}
