format: 1
description: Learn a route to the target, and follow it by RFID, odometry and gyro.
params:
  start: [0, 0, 0]    # roughly
  target: [0, 0]
  area: null          # the corners of the grid; the whole map if null
  table: null         # a saved Q-table, in place of learning
  speed: 0.5
  noise: 2 dB         # what the filter expects of the reader
tree:
  Parallel:
    policy: last
    children:
      - LocaliseByRfid:
          {start: $start, noise: $noise, pose: $pose, uncertainty: $doubt, yaw_uncertainty: $askew}
      - Sequence:
          - Selector:
              name: Stand until the position is sure
              children:
                - Check: {that: $doubt < 0.12}
                - Wait: {duration: 20 s}
          # To plan by A*:  PlanPath: {start: $pose, goal: $target, margin: 0.2, path: $path}
          - LearnPath: {start: $pose, goal: $target, margin: 0.2, path: $path, area: $area, table: $table}
          - Selector:
              name: Creep until the heading is sure too
              children:
                - Check: {that: $askew < 3.5 deg}
                - FollowPath: &follow
                    path: $path
                    estimate: $pose
                    speed: 0.12
                    lookahead: 0.6
                    tolerance: 1 m    # the target may be nearer to a wall than the way there is
                    # Far from the tags, driving adds doubt faster than they take it away.
                    pace: 0.15 if $doubt > 0.15 else 0.15 + (0.15 - $doubt) / 0.03
          - FollowPath: {<<: *follow, speed: $speed, gain: 1.5}
          - Selector:
              name: Stand again, to be sure of the last metre
              children:
                - Check: {that: $doubt < 0.07}
                - Wait: {duration: 120 s}
          - FollowPath: {path: [[$pose.x, $pose.y], $target], estimate: $pose, speed: 0.2, tolerance: 0.03}
