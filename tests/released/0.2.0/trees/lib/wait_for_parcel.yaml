format: 1
description: Stand as at the start, tell the crane, and learn the colour of the load; null if none.
params: {pose: null, start: null, timeout: 30 s}
outputs: [colour]
tree:
  Sequence:
    - Turn: {angle: wrap($start.yaw - $pose.yaw), tolerance: 2 deg}
    - Send: {to: crane, subject: ok, timeout: $timeout}
    - Receive: {from: crane, subject: parcel, body: $colour, timeout: $timeout}
