format: 1
description: Curve away from anything close ahead until clear, then SUCCESS. Otherwise FAILURE at once.
params: {within: 0.4, speed: 0.06, rate: 20 deg/s}
tree:
  Sequence:
    - ObstacleAhead: {within: $within, bearing: $bearing}
    - Parallel:
        name: Curve away
        policy: first
        children:
          - FailureIsSuccess: [SuccessIsRunning: [ObstacleAhead: {within: $within}]]
          - Move: {speed: $speed, turn_rate: "-$rate if $bearing > 0 else $rate"}
