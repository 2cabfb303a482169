format: 1
description: Search the floor by coverage for a mark, follow the tape from it, and dock.
params:
  mark_colour: green
  mark_size: [42 cm, 18 cm]
  tape_colour: yellow
  # From the mark's centre to a docked robot's turning point. Its shoulders are at the dock's end.
  tape_length: 1.62 - $profile.body.shoulder
  speed: min(0.12, $profile.limits.speed)
  rate: min(20 deg/s, $profile.limits.turn_rate)
  timeout: 880 s
  looking_for: ""
  doubt: ""
  survey: null
  along: 0
tree:
  Timeout:
    duration: $timeout
    reason: gave up, still looking for $looking_for
    child:
      GyroOdometry:
        - Retry:
            name: Start over until docked
            child:
              Sequence:
                - Set: {key: looking_for, value: "$mark_colour + ' mark on the floor' if not $doubt else $looking_for"}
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
                          - BackOffDock: {name: Back out, distance: "max($along - 0.65, 0.1)", speed: $speed}
                          - Failure: {reason: that was no dock}
