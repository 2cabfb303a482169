format: 1
description: The original docking method's first half. Wander until green is seen, and cross it.
params:
  green: null         # the centre of the green mark in the picture, or null
  rate: 20 deg/s
  pan: 0              # how long the next wander first pans
outputs: [pan]
tree:
  Selector:
    name: Guarded phases
    children:
      - SuccessIsFailure: [Subtree: {file: recover_stall.yaml, rate: $rate}]
      - SuccessIsFailure: [Subtree: {file: avoid.yaml, within: 400 mm, rate: $rate}]
      - Sequence:
          - Parallel:
              name: Wander
              policy: first
              children:
                - WaitUntil: {name: Green seen, that: $green != null}
                - Sequence:
                    - Set: {key: panning, value: $pan}
                    - Set: {key: pan, value: 0}
                    - Move: {name: Pan, turn_rate: $rate, duration: $panning}
                    - Move: {name: Straight on, speed: 120 mm/s}
          - Selector:
              name: Go to green
              children:
                - Check: {name: At its edge, that: $green != null and $green.y > 220}
                - Guard:
                    that: $green != null
                    child:
                      SteerToPixel: {pixel: $green, gain: 0.1 deg, speed: 0.1, rate: $rate}
                - Sequence:
                    - SlowToStop: {duration: 6 s}
                    - Set: {key: pan, value: 24 s}
                    - Failure: {reason: lost the green mark}
          - Move: {name: Cross it, speed: 80 mm/s, duration: 9 s}
