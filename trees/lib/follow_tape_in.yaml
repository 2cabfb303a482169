format: 1
description: From a mark, find the tape that leaves it and follow that into the dock.
evidence: That of lib/dock.yaml, with the dock's place measured from the mark.
params:
  mark: null          # in the odometry frame
  colour: yellow
  length: 1.62 - $profile.body.shoulder  # from the mark's centre to a docked robot's turning point
  charger: false      # whether the dock charges the robot
  tolerance: 5 cm     # how much sooner it may be held; twice this later
  blind: $profile.camera.nearest_floor + 0.2  # the last stretch, for which the tape may be out of view
  askew: 7 deg        # the most that it may be turned from the dock's axis
  mouth: 0.55         # the depth of the dock's guides
  shadow: 20 s        # how long to wait for the tape to show again
  speed: 0.12
  rate: 20 deg/s
  line: [0, 0, 0]     # the tape, as it was last seen
  along: 0            # how far it has come from the mark
  doubt: ""           # why it last failed
outputs: [along, doubt]
tree:
  Sequence:
    - Set: {key: along, value: 0}
    - Set: {key: lost, value: false}
    - Set: {key: doubt, value: no tape leaves the mark}
    - Random: {low: -1, high: 1, value: $side}
    - ForAny:
        name: Find the tape, at first only near the mark
        items: [0.2, 0.7]
        item: gap
        child:
          Parallel:
            policy: last
            synchronise: false
            children:
              - FailureIsSuccess:
                  - StatusToBlackboard:
                      key: look
                      child:
                        SeeTape:
                          {colour: $colour, through: $mark, tolerance: 0.2, every: 0.3, line: $line,
                           starts_within: $profile.camera.nearest_floor + $gap}
              - FindDock: {in_view: $look == 'success', rate: $rate, left: $side > 0}
    - Set: {key: doubt, value: lost the tape}
    - Parallel:
        policy: last
        children:
          - TrackDockByTape: {mark: $mark, line: $line, length: $length, dock: $dock, along: $along}
          - Interrupt:
              by:
                Selector:
                  - SeeTape:
                      {colour: $colour, through: $mark, tolerance: 0.5, angle: 45 deg, every: 0.3, line: $line}
                  - Check: {name: Near its end, that: $along > $length - $blind}
                  - Sequence:
                      - SlowToStop: {duration: 3 s}
                      - Wait: {name: Let a shadow pass, duration: $shadow}
                      - Set: {key: lost, value: true}
              child:
                Sequence:
                  - Check: {that: not $lost, reason: lost the tape}
                  - Subtree:
                      {file: dock.yaml, dock: $dock, charger: $charger, speed: $speed, rate: $rate,
                       creep: 0.025 if $charger else $speed, last_stretch: 0.2, mouth: $mouth,
                       overrun: 2 * $tolerance + 0.2, tolerance: $tolerance, askew: $askew, doubt: $doubt}
