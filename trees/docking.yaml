format: 1
description: Search the floor by coverage for a mark, follow the tape from it, and dock.
evidence: That of lib/dock.yaml, at the end of a tape that leads from the mark.
params:
  mark_colour: green
  mark_size: [42 cm, 18 cm]
  tape_colour: yellow
  tape_length: 1.62 - $profile.body.shoulder  # to a docked robot's turning point; the dock ends 1.62 m from the mark
  speed: min(0.12, $profile.limits.speed)
  rate: min(20 deg/s, $profile.limits.turn_rate)
  timeout: 880 s
  looking_for: ""
  survey: null
  along: 0
  doubt: ""
tree:
  Timeout:
    duration: $timeout
    reason: gave up, still looking for $looking_for
    child:
      GyroOdometry:
        - Sequence:
            - Set: {key: looking_for, value: "$mark_colour + ' mark on the floor'"}
            - Retry:
                name: Start over until docked
                child:
                  Sequence:
                    - Subtree:
                        {file: lib/go_to_mark.yaml, colour: $mark_colour, size: $mark_size,
                         speed: $speed, rate: $rate, survey: $survey, mark: $mark}
                    - Selector:
                        memory: true
                        children:
                          - Subtree:
                              {file: lib/follow_tape_in.yaml, mark: $mark, colour: $tape_colour,
                               length: $tape_length, speed: $speed, rate: $rate, along: $along, doubt: $doubt}
                          - Sequence:
                              - Set: {key: looking_for, value: "'a dock along ' + $tape_colour + ' tape: ' + $doubt"}
                              - Set: {name: Pan afresh, key: survey, value: null}
                              # To 65 cm from the mark, where the robot is clear of the dock's guides.
                              - BackOffDock: {name: Back out, distance: "max($along - 0.65, 0.1)", speed: $speed}
                              - Failure: {reason: that was no dock}
