format: 1
description: The original docking method, given where the two marks are in the picture, or null.
params:
  green: null         # the centre of the green mark
  yellow: null        # the middle of the yellow tape, in a band at the bottom of the picture
  rate: 20 deg/s
  pan: 0              # how long the next wander first pans
tree:
  FailureIsRunning:
    name: Start over until docked
    child:
      Sequence:
        - Selector:
            name: Guarded phases
            children:
              - SuccessIsFailure: [Subtree: {file: recover_stall.yaml, rate: $rate}]
              - SuccessIsFailure: [Subtree: {file: avoid.yaml, within: 400 mm, rate: $rate}]
              - Sequence:
                  - Parallel:
                      name: Wander
                      policy: first
                      children:
                        - FailureIsRunning: [Check: {name: Green seen, that: $green != null}]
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
        - Selector:
            name: Align, with no avoidance
            children:
              - SuccessIsFailure: [Subtree: {file: recover_stall.yaml, rate: $rate}]
              - Timeout:
                  duration: 30 s
                  child:
                    Selector:
                      # An offset of 20, on the scale of -50 to 50, is 64 pixels.
                      - Check: {name: Aligned, that: $yellow != null and 96 < $yellow.x < 224}
                      - Move: {turn_rate: -$rate}
        - Wait: {duration: 1.5 s}
        - Selector:
            name: Follow yellow, unguarded
            children:
              - Stalled: {name: Docked, wheels: both}
              - Guard:
                  that: $yellow != null
                  child:
                    SteerToPixel: {pixel: $yellow, gain: 0.0625 deg, speed: 0.08, rate: $rate}
              - Sequence:
                  - SlowToStop: {duration: 6 s}
                  - Set: {key: pan, value: 24 s}
                  - Failure: {reason: lost the yellow tape}
