# A hexacopter that flies on five motors, with no gap in flight control.
#
# outlast only counts motors: whether your frame can be steered on any five is for you
# to establish. Try a quadcopter, which needs all four.
version: 1
computers:
  controller: {count: 2}
devices:
  motor: {count: 6}
  imu: {count: 3}
software:
  flight: {devices: {motor: 5, imu: 2}, startTime: 2s}
failures:
  max: 1
  bounds: [{type: computer, max: 1}, {type: device, max: 1}]
critical:
  flight: {within: 0}
