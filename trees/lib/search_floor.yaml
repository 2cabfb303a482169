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
                      - Selector:
                          name: Go there, unless something is in the way
                          children:
                            - Subtree: {file: avoid.yaml, within: 0.25, speed: 0.02, rate: $rate}
                            - DriveToPoint: {point: $viewpoint, within: 0.1, speed: $speed, rate: $rate}
                  - Sequence:
                      name: Hemmed in
                      children:
                        - Move: {turn_rate: $rate, duration: 3 s}
                        - Selector:
                            - ObstacleAhead: {within: 0.3}
                            - Move: {speed: $speed, duration: 4 s}
