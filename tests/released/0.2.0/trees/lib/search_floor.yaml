format: 1
description: Pan, drive to where most unseen floor is, and repeat until halted.
params: {speed: 0.12, rate: 20 deg/s, survey: null}
outputs: [survey]
tree:
  Parallel:
    - SurveyFloor: {survey: $survey}
    - Repeat:
        child:
          Sequence:
            - PanUnseen: {survey: $survey, rate: $rate}
            - Selector:
                memory: true
                children:
                  - Sequence:
                      - ChooseViewpoint:
                          {survey: $survey, speed: $speed, rate: $rate, viewpoint: $viewpoint}
                      - Aim: {at: $viewpoint, angle: $bearing}
                      - Turn: {angle: $bearing, rate: $rate, tolerance: 5 deg}
                      - Selector:
                          name: Go there, unless something is in the way
                          children:
                            - ObstacleAhead: {name: Leave room to pan, within: 0.35, half_width: 5 deg}
                            - Subtree: {file: avoid.yaml, within: 0.22, speed: 0.02, rate: $rate}
                            - DriveToPoint: {goal: $viewpoint, tolerance: 0.1, speed: $speed, rate: $rate}
                  - Parallel:
                      name: Nothing new in sight, so wander
                      policy: first
                      synchronise: false
                      children:
                        - Wait: {duration: 25 s}
                        - Selector:
                            - Subtree: {file: avoid.yaml, within: 0.35, speed: 0.03, rate: $rate}
                            - Move: {speed: $speed}
