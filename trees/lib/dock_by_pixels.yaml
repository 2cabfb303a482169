format: 1
description: The original docking method, given where the two marks are in the picture, or null.
evidence: Only that both wheels stalled, as in the original, so a chair can pass for the dock.
params:
  green: null         # the centre of the green mark
  yellow: null        # the middle of the yellow tape, in a band at the bottom of the picture
  rate: 20 deg/s
  pan: 0              # how long the next wander first pans
tree:
  Retry:
    name: Start over until docked
    child:
      Sequence:
        - Subtree: {file: wander_to_green.yaml, green: $green, rate: $rate, pan: $pan}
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
