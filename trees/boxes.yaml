format: 1
description: Touch every box along a planned tour, and tell the light ones from the heavy.
params:
  area: [[-0.5, -0.5], [0.5, 0.5]]
  light: []
  heavy: []
tree:
  Sequence:
    - PlanTour: {area: $area, tour: $tour}
    - ForEach:
        items: $tour
        item: visit
        child:
          Retry:
            name: Visit
            times: 4
            child:
              Selector:
                memory: true
                children:
                  - Sequence:
                      - PlanAmongObjects: {area: $area, goal: $visit.stand, path: $path}
                      - Timeout:
                          duration: 20 s
                          child:
                            FollowPath: {path: $path, lookahead: 4 cm, tolerance: 15 mm, gain: 3}
                      - Subtree:
                          file: lib/weigh_object.yaml
                          object: $visit.name
                          moved: 7 mm
                          push: 0.3 s
                          light: $light
                          heavy: $heavy
                      - Move: {name: Let go, speed: -0.12, duration: 0.09 s}
                  - Sequence:
                      name: Back off
                      children:
                        - Move: {speed: -0.1, duration: 0.3 s}
                        - Failure: {reason: "could not reach $visit"}
