format: 1
description: Learn a route to the target, and follow it by RFID, sonar, odometry and gyro.
evidence: That of lib/confirm_arrival.yaml, while most echoes fit the map and show no contact.
params:
  start: [0, 0, 0]    # roughly
  target: [0, 0]
  area: null          # the corners of the grid; the whole map if null
  table: null         # a saved Q-table, in place of learning
  speed: min(0.5, $profile.limits.speed)  # no faster, so that sonar can follow the shelves
  noise: 2 dB         # what the filter expects of the reader
  avoid: true         # whether to go round what the map lacks
  margin: 0.2         # round the body, for shelves that are not quite where mapped
  within: 0.3         # how near the target it must be sure that it is
tree:
  Parallel:
    policy: last
    children:
      - LocaliseByRfid:
          {start: $start, noise: $noise, pose: $pose, uncertainty: $position_sigma,
           yaw_uncertainty: $yaw_sigma, agreement: $agreement, clearance: $clearance}
      - Subtree: {file: lib/watch_echoes.yaml, agreement: $agreement, clearance: $clearance}
      - Sequence:
          - Wait: {name: Learn the gyro's bias, duration: 1 s}
          # To plan by A*:  PlanPath: {start: $pose, goal: $target, margin: $margin, path: $path}
          - LearnPath: {start: $pose, goal: $target, margin: $margin, path: $path, area: $area, table: $table}
          - FollowPath:
              {path: $path, estimate: $pose, speed: $speed, avoid: $avoid, gain: 1.5,
               lookahead: 1.2 * $speed}
          - Subtree:
              {file: lib/confirm_arrival.yaml, pose: $pose, sigma: $position_sigma, target: $target,
               within: $within}
