# The first example of the paper, on three embedded computers.
version: 1
synchronous: true
computers:
  ecu: {count: 3, type: embedded, os: safe-rt-linux, arch: arm, cores: 4}
  laptop: {type: laptop, os: linux, arch: x86, cores: 4, network: [wifi]}
devices:
  camera: {}
  gps: {}
  imu: {}
  lidar: {}
  radar: {}
software:
  perception: {os: safe-rt-linux, cores: 2, devices: [camera, lidar, radar], resumable: false, singleInstance: true}
  localization: {os: safe-rt-linux, cores: 1, devices: [camera, gps, imu]}
  planning: {os: safe-rt-linux, cores: 1, requires: [perception, localization]}
  control: {os: safe-rt-linux, cores: 1, requires: [planning]}
  vehicle-interface: {os: safe-rt-linux, cores: 1, requires: [control]}
  planning-linux: {provides: planning, os: linux, cores: 1, requires: [perception, localization], preferred: false}
  control-linux: {provides: control, os: linux, cores: 1, requires: [planning], preferred: false}
protocols: [primary-backup]
failures:
  bounds:
    - {type: embedded, max: 2}
critical: [perception, localization, planning, control, vehicle-interface]
