format: 1
description: Turn on the spot to face a point, make sure of the way, and drive straight there.
params: {pose: null, to: null, speed: 0.35}
tree:
  Sequence:
    - Aim: {pose: $pose, at: $to, angle: $angle, distance: $distance}
    - Turn: {angle: $angle, tolerance: 2 deg}
    - WayClear: {distance: $distance + 0.1}
    - DriveToPoint: {pose: $pose, goal: $to, until: level, tolerance: 1 cm, speed: $speed, ramp: 0.3 s}
