# A self-driving car with ten computers on an Ethernet ring of six switches.
# It has four central computers, two safety controllers and four zone controllers.
#
# It shows links and fencing, counted sensors, priorities, deadlines and upTo. After any
# one fault the car drives on. After any second it stops safely. Braking and steering
# never have a gap.
#
# Every figure here is an ASSUMPTION, and describes no real vehicle: measure your own.
# The rates, too, are made up for the example. Only audit --mission reads them.
version: 1
synchronous: true # the network is time-triggered

computers:
  # A watchdog resets any computer that is cut off. One with two ports passes nothing on between them.
  hpc-a: {type: hpc, rate: 2000 FIT, os: posix, cores: 24, ram: 32Gi, resources: {gpu: 2}, power: [rail-a, rail-c], links: [sw-c0, sw-fr], fenced: true}
  hpc-b: {type: hpc, rate: 2000 FIT, os: posix, cores: 20, ram: 32Gi, resources: {gpu: 2}, power: [rail-b, rail-c], links: [sw-c1, sw-rl], fenced: true}
  hpc-c: {type: hpc, rate: 2000 FIT, os: posix, cores: 16, ram: 24Gi, resources: {gpu: 1}, power: [rail-a, rail-b], links: [sw-fl, sw-rr], fenced: true}
  cockpit: {type: hpc, rate: 2000 FIT, os: posix, cores: 12, ram: 16Gi, resources: {gpu: 1}, power: [rail-b], links: [sw-c1], fenced: true} # one port, one rail
  # When two switches leave one brake in each half of the ring, only a controller with a port
  # in both halves can stop the car. Try taking sw-c1 from safe-a.
  safe-a: {type: mcu, rate: 200 FIT, os: rtos, cores: 4, ram: 16Mi, power: [rail-a, rail-c], links: [sw-c0, sw-c1], fenced: true}
  safe-b: {type: mcu, rate: 200 FIT, os: rtos, cores: 3, ram: 16Mi, power: [rail-b, rail-c], links: [sw-fl, sw-rr], fenced: true}
  # A zone controller drives its corner's actuators, and has one port, on its own switch.
  zone-fl: {type: mcu, rate: 200 FIT, os: rtos, cores: 3, ram: 16Mi, power: [rail-a, rail-b], links: [sw-fl], fenced: true}
  zone-fr: {type: mcu, rate: 200 FIT, os: rtos, cores: 2.5, ram: 16Mi, power: [rail-b, rail-c], links: [sw-fr], fenced: true}
  zone-rl: {type: mcu, rate: 200 FIT, os: rtos, cores: 2, ram: 16Mi, power: [rail-a, rail-c], links: [sw-rl], fenced: true}
  zone-rr: {type: mcu, rate: 200 FIT, os: rtos, cores: 2.2, ram: 16Mi, power: [rail-a, rail-b], links: [sw-rr], fenced: true}

devices:
  rail-a: {type: rail, rate: 1000 FIT}
  rail-b: {type: rail, rate: 1000 FIT}
  rail-c: {type: rail, rate: 1000 FIT}
  # The ring. One dead switch leaves a line; two may cut the car in half.
  sw-c0: {type: switch, rate: 300 FIT, forwards: true, links: [sw-fl], power: [rail-a, rail-c]}
  sw-fl: {type: switch, rate: 300 FIT, forwards: true, links: [sw-fr], power: [rail-a, rail-b]}
  sw-fr: {type: switch, rate: 300 FIT, forwards: true, links: [sw-c1], power: [rail-b, rail-c]}
  sw-c1: {type: switch, rate: 300 FIT, forwards: true, links: [sw-rr], power: [rail-b, rail-c]}
  sw-rr: {type: switch, rate: 300 FIT, forwards: true, links: [sw-rl], power: [rail-a, rail-b]}
  sw-rl: {type: switch, rate: 300 FIT, forwards: true, links: [sw-c0], power: [rail-a, rail-c]}
  lidar-fl: {type: lidar, rate: 5000 FIT, links: [sw-fl]}
  lidar-fr: {type: lidar, rate: 5000 FIT, links: [sw-fr]}
  lidar-roof: {type: lidar, rate: 5000 FIT, links: [sw-c0]}
  camera-fl: {type: camera, rate: 500 FIT, links: [sw-fl]}
  camera-fr: {type: camera, rate: 500 FIT, links: [sw-fr]}
  camera-rl: {type: camera, rate: 500 FIT, links: [sw-rl]}
  camera-rr: {type: camera, rate: 500 FIT, links: [sw-rr]}
  radar-fl: {type: radar, rate: 400 FIT, links: [sw-fl]}
  radar-fr: {type: radar, rate: 400 FIT, links: [sw-fr]}
  radar-rl: {type: radar, rate: 400 FIT, links: [sw-rl]}
  imu-c0: {type: imu, rate: 100 FIT, links: [sw-c0]}
  imu-c1: {type: imu, rate: 100 FIT, links: [sw-c1]}
  imu-rr: {type: imu, rate: 100 FIT, links: [sw-rr]}
  gnss-c0: {type: gnss, rate: 300 FIT, links: [sw-c0]}
  gnss-rl: {type: gnss, rate: 300 FIT, links: [sw-rl]}
  # An actuator goes down with its zone controller.
  brake-fl: {type: brake, rate: 800 FIT, needs: [zone-fl], links: [sw-fl]}
  brake-fr: {type: brake, rate: 800 FIT, needs: [zone-fr], links: [sw-fr]}
  brake-rl: {type: brake, rate: 800 FIT, needs: [zone-rl], links: [sw-rl]}
  brake-rr: {type: brake, rate: 800 FIT, needs: [zone-rr], links: [sw-rr]}
  steer-fl: {type: steer, rate: 600 FIT, needs: [zone-fl], links: [sw-fl]}
  steer-fr: {type: steer, rate: 600 FIT, needs: [zone-fr], links: [sw-fr]}
  steer-rl: {type: steer, rate: 600 FIT, needs: [zone-rl], links: [sw-rl]}

software:
  # Stopping safely: priority 3. It all runs on the controllers.
  braking: {os: rtos, cores: 0.3, ram: 512Ki, priority: 3, startTime: 20ms, devices: {brake: 2}, requires: [gate]}
  steering: {os: rtos, cores: 0.3, ram: 512Ki, priority: 3, startTime: 20ms, devices: [steer], requires: [gate]}
  gate: {os: rtos, cores: 0.2, ram: 512Ki, priority: 3, startTime: 20ms, requires: [follower, checker]}
  follower: {os: rtos, cores: 0.5, ram: 512Ki, priority: 3, startTime: 20ms, requires: [trajectory], resumable: false, deterministic: true}
  checker: {os: rtos, cores: 0.4, ram: 512Ki, priority: 3, startTime: 20ms, requires: [trajectory]}
  # The last resort follows the last checked path to a halt, by the wheel speeds that the brakes report.
  stop-in-lane: {os: rtos, cores: 0.2, ram: 512Ki, startTime: 20ms, provides: trajectory, devices: {brake: 2}, preferred: false}
  mode-manager: {os: rtos, cores: 0.2, ram: 512Ki, priority: 3, startTime: 20ms, resumable: false, deterministic: true}
  power-manager: {os: rtos, cores: 0.2, ram: 512Ki, priority: 3, startTime: 20ms, persistentState: true, smallState: true}
  time-sync: {os: rtos, cores: 0.1, ram: 512Ki, priority: 3, startTime: 20ms}
  hazard-lights: {os: rtos, cores: 0.1, ram: 512Ki, priority: 3, startTime: 20ms}

  # Driving on: priority 2. Networks and the map take too long to load to be started on the road.
  lidar-driver: {os: posix, cores: 1, ram: 700Mi, priority: 2, startTime: 300ms, devices: {lidar: 2}}
  camera-driver: {os: posix, cores: 1, ram: 700Mi, priority: 2, startTime: 300ms, devices: {camera: 3}}
  radar-driver: {os: posix, cores: 0.5, ram: 350Mi, priority: 2, startTime: 100ms, devices: {radar: 2}}
  lidar-net: {os: posix, cores: 4, ram: 2800Mi, priority: 2, provides: objects, resources: {gpu: 1}, requires: [lidar-driver], fastStarting: false}
  camera-net: {os: posix, cores: 3, ram: 2100Mi, priority: 2, provides: objects, resources: {gpu: 1}, requires: [camera-driver], fastStarting: false}
  radar-objects: {os: posix, cores: 1, ram: 700Mi, startTime: 100ms, provides: objects, requires: [radar-driver], preferred: false}
  tracker: {os: posix, cores: 1.5, ram: 1050Mi, priority: 2, startTime: 200ms, requires: [objects], resumable: false, deterministic: true}
  map: {os: posix, cores: 0.5, ram: 350Mi, priority: 2, fastStarting: false}
  prediction: {os: posix, cores: 1.5, ram: 1050Mi, priority: 2, startTime: 200ms, requires: [tracker, map]}
  scan-match: {os: posix, cores: 3, ram: 2100Mi, priority: 2, startTime: 500ms, provides: pose, requires: [lidar-driver, map], devices: {imu: 2}}
  odometry: {os: rtos, cores: 0.3, ram: 512Ki, startTime: 20ms, provides: pose, devices: {imu: 2}, preferred: false}
  traffic-lights: {os: posix, cores: 1.5, ram: 1050Mi, priority: 2, startTime: 300ms, requires: [camera-driver, map]}
  occupancy: {os: posix, cores: 2, ram: 1400Mi, priority: 2, startTime: 200ms, requires: [lidar-driver]}
  route: {os: posix, cores: 0.5, ram: 350Mi, priority: 2, startTime: 100ms, persistentState: true, smallState: true, requires: [map]}
  behaviour: {os: posix, cores: 2, ram: 1400Mi, priority: 2, startTime: 200ms, requires: [route, prediction, pose, traffic-lights]}
  motion-plan: {os: posix, cores: 3, ram: 2100Mi, priority: 2, startTime: 200ms, provides: driving, requires: [behaviour, occupancy, braking, steering]}
  pull-over: {os: posix, cores: 1, ram: 700Mi, priority: 2, startTime: 100ms, provides: trajectory, requires: [tracker, pose]}

  # What the law or the passengers' safety asks for: priority 1.
  recorder: {os: posix, cores: 1, ram: 700Mi, priority: 1, startTime: 500ms, persistentState: true}
  ecall: {os: posix, cores: 0.3, ram: 210Mi, priority: 1, startTime: 1s}
  gnss-fix: {os: posix, cores: 0.3, ram: 210Mi, priority: 1, startTime: 1s, devices: [gnss]}
  cluster: {os: posix, cores: 1, ram: 700Mi, priority: 1, startTime: 1s}
  driver-watch: {os: posix, cores: 1.5, ram: 1050Mi, priority: 1, startTime: 1s}
  teleop: {os: posix, cores: 2, ram: 1400Mi, priority: 1, startTime: 2s, requires: [camera-driver]}
  lighting: {os: rtos, cores: 0.3, ram: 512Ki, priority: 1, startTime: 20ms}
  wipers: {os: rtos, cores: 0.1, ram: 512Ki, priority: 1, startTime: 20ms}
  doors: {os: rtos, cores: 0.2, ram: 512Ki, priority: 1, startTime: 20ms}
  diagnosis: {os: rtos, cores: 0.2, ram: 512Ki, priority: 1, startTime: 20ms}

  # Comfort gives way first.
  suspension: {os: rtos, cores: 0.6, ram: 512Ki, startTime: 50ms}
  climate: {os: rtos, cores: 0.4, ram: 512Ki, startTime: 50ms}
  charging: {os: rtos, cores: 0.4, ram: 512Ki, startTime: 50ms}
  seats: {os: rtos, cores: 0.1, ram: 512Ki, startTime: 50ms}
  tyre-pressure: {os: rtos, cores: 0.1, ram: 512Ki, startTime: 50ms}
  parking: {os: posix, cores: 3, ram: 2100Mi, startTime: 2s}
  media: {os: posix, cores: 3, ram: 2100Mi, startTime: 3s}
  navigation-ui: {os: posix, cores: 2, ram: 1400Mi, startTime: 3s}
  voice: {os: posix, cores: 2, ram: 1400Mi, startTime: 3s}
  ota: {os: posix, cores: 1, ram: 700Mi, startTime: 2s}
  v2x: {os: posix, cores: 1, ram: 700Mi, startTime: 1s}

protocols:
  - {name: primary-backup, synchronous: true, progressQuorum: all, reconfigQuorum: one, changeTime: 10ms}
  - {name: raft, changeTime: 10ms}

failures:
  max: 2 # over all types
  maxSimultaneous: 1 # one after the other
  detection: 10ms
  bounds:
    - {type: computer, max: 2}
    - {type: switch, max: 2}
    - {type: rail, max: 1}
    - {type: imu, max: 2}
    - {type: lidar, max: 2}
    - {type: camera, max: 2}
    - {type: radar, max: 2}
    - {type: gnss, max: 2}
    - {type: brake, max: 2}
    - {type: steer, max: 2}

critical:
  # A deadline reaches down through requires, so the gate and all behind it need warm spares.
  braking: {within: 0}
  steering: {within: 0}
  mode-manager: {within: 50ms}
  time-sync: {within: 100ms}
  power-manager: {within: 200ms}
  hazard-lights: {within: 500ms}
  # The follower has a checked path for the next two seconds. Try it without upTo.
  driving: {upTo: 1, within: 2s}
  recorder: {upTo: 1}
  ecall: {within: 10s}
