format: 1
description: From a mark, find the tape that leaves it and follow that until held in the dock.
params:
  mark: null          # in the odometry frame
  colour: yellow
  length: 1.47        # from the mark's centre to a docked robot's wheels
  speed: 0.12
  rate: 20 deg/s
  along: 0            # how far it has come from the mark
outputs: [along]
tree:
  Sequence:
    - Random: {low: -1, high: 1, value: $side}
    - Selector:
        name: Align
        children:
          - SeeTape: {colour: $colour, through: $mark, starts_within: 0.75, every: 0.3, line: $line}
          - SuccessIsFailure:
              - Move: {name: Pan, turn_rate: "$rate if $side > 0 else -$rate", duration: 7 / $rate}
    - Sequence:
        name: Follow
        memory: false
        children:
          - Aim: {at: $mark, distance: $along}
          - Check: {name: Not past the dock, that: $along < $length + 0.25}
          - Selector:
              - Stalled: {wheels: both}
              - Sequence:
                  memory: false
                  children:
                    - Selector:
                        - SeeTape: {colour: $colour, through: $mark, tolerance: 0.5, every: 0.3, line: $line}
                        - Check: {name: Its end is under the camera, that: $along > $length - 0.35}
                    - Timeout:
                        duration: 60 s
                        child: {FollowLine: {line: $line, speed: $speed, rate: $rate}}
              - Sequence:
                  - SlowToStop: {duration: 3 s}
                  - Failure: {reason: lost the tape}
    # A chair stalls the wheels too, but at some other distance, or with an echo just ahead.
    - Check: {name: At the dock's distance, that: $along > $length - 0.12}
    - Inverter: {name: Nothing in the way, child: {ObstacleAhead: {within: 0.15}}}
