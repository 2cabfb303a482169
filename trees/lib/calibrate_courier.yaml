format: 1
description: Learn the gyro's bias at rest, its scale by a turn, and the camera's white on a wall.
params: {map: null, pose: null}
outputs: [white]
tree:
  Sequence:
    - Wait: {name: Learn the gyro's bias, duration: 1 s}
    - Subtree: {file: make_room_to_turn.yaml, map: $map, pose: $pose}
    - Set: {key: heading, value: $pose.yaw}
    - NearestWall: {map: $map, pose: $pose, point: $wall}
    - Aim: {pose: $pose, at: $wall, angle: $angle}
    - Turn: {angle: $angle, tolerance: 2 deg}
    - Timeout:
        duration: 60 s
        child:
          WhiteBalance: {white: $white}
    - Turn: {angle: wrap($heading - $pose.yaw), tolerance: 2 deg}
