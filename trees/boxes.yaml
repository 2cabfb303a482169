format: 1
description: Touch every box along a planned tour, and tell the light ones from the heavy.
evidence: That of lib/visit_object.yaml for each box, and the tracker shows no other.
params:
  area: [[-0.5, -0.5], [0.5, 0.5]]
  margin: 8 mm        # beside the body, when passing a box
  pace: 1             # the share of full speed
  light: []
  heavy: []
  tried: []           # visits that were begun; one that failed is made from another side
tree:
  Retry:
    name: Plan again after a setback
    times: 30
    child:
      Selector:
        memory: true
        children:
          - Sequence:
              - PlanTour:
                  {area: $area, margin: $margin, ignore: $light + $heavy, tried: $tried, tour: $tour}
              - ForEach:
                  items: $tour
                  item: visit
                  child:
                    Sequence:
                      - Set: {key: tried, value: "$tried + [$visit]"}
                      - Subtree:
                          {file: lib/visit_object.yaml, visit: $visit, area: $area, margin: $margin,
                           pace: $pace, light: $light, heavy: $heavy}
              - Inverter: {name: None is left, child: {NearestObject: {ignore: $light + $heavy}}}
          - Sequence:
              - Move:
                  name: Back off
                  speed: -0.8 * $profile.limits.speed
                  duration: 0.85 * $profile.body.reach / $profile.limits.speed
              # A narrower margin opens a gap, and a wider one avoids a gap that it stuck in.
              - Random: {name: Try another margin, low: 0.002, high: 0.012, value: $margin}
              # A base that obeys late weaves at full speed.
              - Set: {name: Slow down, key: pace, value: "max(0.8 * $pace, 0.6)"}
              - Failure: {reason: "a box is out of reach, or no push at it was conclusive"}
