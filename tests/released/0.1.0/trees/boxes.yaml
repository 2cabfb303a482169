format: 1
description: Touch every box along a planned tour, and tell the light ones from the heavy.
params:
  area: [[-0.5, -0.5], [0.5, 0.5]]
  margin: 8 mm        # beside the body, when passing a box
  light: []
  heavy: []
tree:
  Retry:
    name: Plan again after a setback
    times: 20
    child:
      Selector:
        memory: true
        children:
          - Sequence:
              - PlanTour: {area: $area, margin: $margin, ignore: $light + $heavy, tour: $tour}
              - ForEach:
                  items: $tour
                  item: visit
                  child:
                    Sequence:
                      - PlanAmongObjects:
                          {area: $area, margin: $margin, goal: $visit.stand, path: $path}
                      - Timeout:
                          duration: 30 s
                          child:
                            FollowPath: {path: $path, lookahead: 4 cm, tolerance: 2 cm, gain: 3}
                      - Subtree:
                          file: lib/weigh_object.yaml
                          object: $visit.name
                          aim: 0.4
                          moved: 7 mm
                          push: 0.28 s
                          squarely: 0.35
                          let_go: 0.09 s
                          light: $light
                          heavy: $heavy
          - Sequence:
              - Move: {name: Back off, speed: -0.1, duration: 0.25 s}
              # A narrower margin opens a gap, and a wider one avoids a gap that it stuck in.
              - Random: {name: Try another margin, low: 0.002, high: 0.012, value: $margin}
              - Failure: {reason: a box is out of reach}
