# A multicopter with a PX4 flight controller and a Linux companion computer.
#
# It shows power, redundant sensors, and a failsafe of lower quality. After any two
# faults the drone is still under control, though it may have to give up its mission.
#
# The structure follows the PX4 User Guide (Pixhawk 6X, Offboard Mode, Safety
# Configuration). What each component takes, and the companion's size, are
# ASSUMPTIONS: measure your own.
version: 1

computers:
  # One live power source is enough, so the flight controller outlasts either rail.
  fmu: {os: nuttx, cores: 1, ram: 1Mi, power: [rail-a, rail-b]}
  # The companion has one source. It goes down with rail-b without having crashed.
  companion: {os: linux, cores: 4, ram: 8Gi, power: [rail-b]}

devices:
  rail-a: {type: rail}
  rail-b: {type: rail}
  # Software asks for a type of device, and any live one will do.
  imu: {count: 3, needs: [fmu]}
  baro: {count: 2, needs: [fmu]}
  gnss: {count: 2, needs: [fmu]}
  camera: {needs: [companion]}

software:
  # These two hold state that cannot be rebuilt in flight, and they cannot be replicated.
  estimator: {provides: attitude, os: nuttx, cores: 0.3, ram: 256Ki, devices: [imu, baro], resumable: false, protocols: []}
  flight-control: {os: nuttx, cores: 0.3, ram: 256Ki, requires: [attitude, guidance], resumable: false, protocols: []}

  # Two components that provide the same functionality are alternatives.
  # "preferred: false" marks the fallback: it adds nothing to the quality.
  gnss-fusion: {provides: position, os: nuttx, cores: 0.1, ram: 64Ki, devices: [gnss], requires: [attitude]}
  visual-odometry: {provides: position, os: linux, cores: 1.5, ram: 2Gi, devices: [camera], requires: [attitude], preferred: false}

  # The companion steers in offboard mode. Without it, or without a position, the drone lands where it is.
  offboard-mission: {provides: guidance, os: linux, cores: 1, ram: 1Gi, requires: [position, avoidance]}
  land-mode: {provides: guidance, os: nuttx, cores: 0.1, ram: 64Ki, requires: [attitude], preferred: false}

  # The mission needs it, but flight does not.
  avoidance: {os: linux, cores: 1, ram: 2Gi, devices: [camera]}

failures:
  max: 2 # over all types, together or one after the other
  bounds:
    # No bound covers the fmu, so the verdict assumes that it never fails, and says so.
    # Try adding {type: fmu, max: 1}, or letting both barometers fail.
    - {type: rail, max: 1}
    - {type: companion, max: 1}
    - {type: imu, max: 2}
    - {type: baro, max: 1}
    - {type: gnss, max: 2}
    - {type: camera, max: 1}

# What flight-control requires is kept along with it. The mission is not.
critical: [flight-control]
