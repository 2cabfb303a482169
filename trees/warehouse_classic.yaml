format: 1
description: Learn a route with the original settings, and drive it cell by cell on the pose device.
evidence: That of FollowWaypoints, in the target's cell.
params:
  target: [0, 0]
  area: null          # the corners of the grid; the whole map if null
  table: null         # a saved Q-table, in place of learning
  settings: classic
tree:
  Parallel:
    policy: last
    children:
      - Trilaterate: {name: Only plot the RFID position, window: 50, position: $fix}
      - Sequence:
          - LearnPath:
              goal: $target
              margin: 0.2
              area: $area
              table: $table
              settings: $settings
              smoothed: false
              path: $path
          - FollowWaypoints: {path: $path}
