format: 1
description: Search the floor for a mark and drive on to it. FAILURE if it is lost from view or out of reach.
evidence: The camera saw a flat patch of the mark's colour and size there, for as long as it could see that floor.
params:
  colour: green
  size: [42 cm, 18 cm]
  speed: 0.12
  rate: 20 deg/s
  last_look: $profile.camera.nearest_floor + 0.3  # the nearest from which the camera sees all of the mark
  survey: null        # the floor that has been seen
  mark: null          # in the odometry frame
outputs: [survey, mark]
tree:
  ProtectiveStop:
    timeout: 60 s
    child:
      Interrupt:
        name: Guarded by stall recovery
        by:
          Sequence:
            - Selector: [Stalled, WheelsSlip]
            - Subtree: {file: pull_clear.yaml, speed: $speed, rate: $rate, furthest: $profile.body.half_length}
        child:
          Sequence:
            - Selector:
                name: Search
                children:
                  - SeeFloorMark: &see {colour: $colour, size: $size, every: 0.4 s, position: $mark}
                  - Subtree: {file: search_floor.yaml, speed: $speed, rate: $rate, survey: $survey}
            - Selector:
                name: Go to the mark
                children:
                  - Sequence:
                      memory: false
                      children:
                        - SeeFloorMark: *see
                        - DriveToPoint: {goal: $mark, tolerance: $last_look, speed: $speed, rate: $rate}
                  - Sequence:
                      - SlowToStop: {duration: 3 s}
                      - Wait: {name: Let a shadow pass, duration: 5 s}
                      - Set: {name: Pan afresh, key: survey, value: null}
                      - Failure: {reason: lost the mark}
            - DriveToPoint: {name: Onto it, goal: $mark, speed: $speed, rate: $rate}
