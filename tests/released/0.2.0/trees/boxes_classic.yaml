format: 1
description: Go straight to the nearest untouched box, push it, turn away, and repeat.
params:
  light: []
  heavy: []
tree:
  UntilFailure:             # it fails when no box is left
    child:
      Sequence:
        - NearestObject: {ignore: $light + $heavy, object: $box}
        - Selector:
            memory: true
            children:
              - Sequence:
                  - Subtree:
                      {file: lib/weigh_object.yaml, object: $box, aim: 1 deg, light: $light, heavy: $heavy}
                  - Move: {name: Back away, speed: -0.12, duration: 0.2 s}
              - Sequence:
                  name: Turn away from what is in the way
                  children:
                    - Move: {speed: -0.12, duration: 0.2 s}
                    - Random: {low: -1.8, high: 1.8, value: $turn}
                    - FailureIsSuccess: [Turn: {angle: $turn / 3 + sign($turn), tolerance: 5 deg}]
                    - Random: {low: 0.8, high: 2.5, value: $onward}
                    - Parallel:
                        policy: one
                        children:
                          - Until: [ObstacleAhead: {within: 12 mm}]
                          - Move: {speed: 0.12, duration: $onward}
