format: 1
description: Search the floor by coverage for a mark, follow the tape from it, and dock.
params:
  mark_colour: green
  mark_size: [42 cm, 18 cm]
  tape_colour: yellow
  tape_length: 1.47   # from the mark's centre to a docked robot's wheels
  speed: 0.12
  rate: 20 deg/s
  patience: 880 s
  looking_for: ""
  survey: null
  along: 0
tree:
  Timeout:
    duration: $patience
    reason: gave up, still looking for $looking_for
    child:
      FailureIsRunning:
        name: Start over until docked
        child:
          Sequence:
            - Set: {key: looking_for, value: "$mark_colour + ' mark on the floor'"}
            - Selector:
                name: Guarded by stall recovery
                children:
                  - SuccessIsFailure: [Subtree: {file: lib/recover_stall.yaml, rate: $rate}]
                  - Sequence:
                      - Selector:
                          name: Search
                          children:
                            - SeeFloorMark: &see
                                {colour: $mark_colour, size: $mark_size, every: 0.3, position: $mark}
                            - Subtree:
                                {file: lib/search_floor.yaml, speed: $speed, rate: $rate, survey: $survey}
                      - Selector:
                          name: Go to the mark
                          children:
                            - Sequence:
                                memory: false
                                children:
                                  - SeeFloorMark: *see
                                  - DriveToPoint: {goal: $mark, tolerance: 0.85, speed: $speed, rate: $rate}
                            - Sequence:
                                - SlowToStop: {duration: 3 s}
                                - Set: {name: Pan afresh, key: survey, value: null}
                                - Failure: {reason: lost the mark}
                      - DriveToPoint: {name: Onto it, goal: $mark, speed: $speed, rate: $rate}
            - Set: {key: looking_for, value: "'a dock along ' + $tape_colour + ' tape'"}
            - Selector:
                name: Dock, unguarded
                memory: true
                children:
                  - Subtree:
                      file: lib/follow_tape_in.yaml
                      mark: $mark
                      colour: $tape_colour
                      length: $tape_length
                      speed: $speed
                      rate: $rate
                      along: $along
                  - Sequence:
                      - Set: {name: Pan afresh, key: survey, value: null}
                      - Timeout:
                          duration: 30 s
                          child: {Drive: {name: Back out, distance: -$along - 0.9, speed: $speed}}
                      - Failure: {reason: that was no dock}
