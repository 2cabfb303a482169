format: 1
description: From a mark, find the tape that leaves it and follow that until held in the dock.
params:
  mark: null          # in the odometry frame
  colour: yellow
  length: 1.47        # from the mark's centre to a docked robot's wheels
  tolerance: 0.12     # how much sooner it may be held; twice this later
  blind: 0.35         # the last stretch, for which the tape's end is under the camera
  askew: 10 deg       # the most that the dock's guides may turn it
  speed: 0.12
  rate: 20 deg/s
  along: 0            # how far it has come from the mark
outputs: [along]
tree:
  Sequence:
    - Set: {key: along, value: 0}
    - Random: {low: -1, high: 1, value: $side}
    - Selector:
        name: Align
        children:
          - SeeTape: {colour: $colour, through: $mark, starts_within: 0.75, every: 0.3, line: $line}
          - SuccessIsFailure:
              - Move: {name: Pan, turn_rate: sign($side) * $rate, duration: 400 deg / $rate}
    - Selector:
        name: Follow
        children:
          - Sequence: [Aim: {at: $mark, distance: $along}, Check: {that: $along > $length - $blind}]
          - Stalled: {wheels: both}
          - Sequence:
              memory: false
              children:
                - SeeTape: {colour: $colour, through: $mark, tolerance: 0.5, every: 0.5, line: $line}
                - Timeout:
                    duration: 60 s
                    child: {FollowLine: {line: $line, speed: $speed, rate: $rate}}
          - Sequence:
              - SlowToStop: {duration: 3 s}
              - Wait: {name: Let a shadow pass, duration: 5 s}
              - Failure: {reason: lost the tape}
    - DriveUntilHeld: {speed: $speed, within: $blind + 2 * $tolerance, travelled: $further, twisted: $twist}
    - Set: {key: along, value: $along + $further}
    # A chair holds the robot too, but at some other distance, or with an echo just ahead.
    - Check: {name: At the dock's distance, that: $along > $length - $tolerance}
    - Check: {name: Not wedged askew, that: abs($twist) < $askew}
    - Inverter: {name: Nothing in the way, child: {ObstacleAhead: {within: 0.15}}}
