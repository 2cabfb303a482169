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
            - FailureIsSuccess:
                - ProtectiveStop: {timeout: 1 s, child: {PanUnseen: {survey: $survey, rate: $rate}}}
            - Selector:
                memory: true
                children:
                  - Subtree: {file: change_viewpoint.yaml, speed: $speed, rate: $rate, survey: $survey}
                  - FailureIsSuccess:
                      name: Hemmed in, so edge along
                      child:
                        Timeout:
                          duration: 15 s
                          child:
                            ProtectiveStop:
                              timeout: 1 s
                              child:
                                Selector:
                                  - Subtree:
                                      {file: avoid.yaml, within: $profile.body.reach, speed: $speed / 4, rate: $rate}
                                  - Move: {speed: $speed}
