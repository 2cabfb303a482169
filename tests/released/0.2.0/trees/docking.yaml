format: 1
description: Search the floor by coverage for a mark, follow the tape from it, and dock.
params:
  mark_colour: green
  mark_size: [42 cm, 18 cm]
  tape_colour: yellow
  tape_length: 1.47   # from the mark's centre to a docked robot's wheels
  speed: 0.12
  rate: 20 deg/s
  timeout: 880 s
  looking_for: ""
  survey: null
  along: 0
tree:
  Timeout:
    duration: $timeout
    reason: gave up, still looking for $looking_for
    child:
      Retry:
        name: Start over until docked
        child:
          Sequence:
            - Set: {key: looking_for, value: "$mark_colour + ' mark on the floor'"}
            - Subtree:
                {file: lib/go_to_mark.yaml, colour: $mark_colour, size: $mark_size,
                 speed: $speed, rate: $rate, survey: $survey, mark: $mark}
            - Set: {key: looking_for, value: "'a dock along ' + $tape_colour + ' tape'"}
            - Selector:
                name: Dock, unguarded
                memory: true
                children:
                  - Subtree:
                      {file: lib/follow_tape_in.yaml, mark: $mark, colour: $tape_colour,
                       length: $tape_length, speed: $speed, rate: $rate, along: $along}
                  - Sequence:
                      - Set: {name: Pan afresh, key: survey, value: null}
                      - Timeout:
                          duration: 30 s
                          # To 0.9 m behind the mark, from where the camera sees it.
                          child: {Drive: {name: Back out, distance: -$along - 0.9, speed: $speed}}
                      - Failure: {reason: that was no dock}
