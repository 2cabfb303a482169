format: 1
description: Drive round the other objects to one, push it, and list it as light or as heavy.
params:
  visit: null         # from PlanTour
  area: null          # opposite corners of the walls
  margin: 8 mm        # beside the body, when passing an object
  pace: 1             # the share of full speed
  light: []
  heavy: []
outputs: [light, heavy]
tree:
  Sequence:
    - PlanAmongObjects: {area: $area, margin: $margin, goal: $visit.stand, path: $path}
    - Timeout:        # wheels that spin against an object raise no stall flag
        duration: 10 / $pace
        child:
          AllowContact:  # the tracker shows every object, and the gaps are a few millimetres
            - FollowPath:  # it aims about a body's radius ahead, to thread them
                {path: $path, lookahead: 4 cm, tolerance: 2 cm, gain: 3 * $pace, pace: $pace}
    - LocateObject: {object: $visit.name, position: $before}
    - Timeout:
        duration: 4 s
        child: {ApproachObject: {object: $visit.name, aim: 23 deg}}
    - PushObject: {object: $visit.name, since: $before, area: $area, moved: $moved}
    - If:
        name: Verdict
        that: $moved
        then: {Set: {name: Light, key: light, value: "$light + [$visit.name]"}}
        else: {Set: {name: Heavy, key: heavy, value: "$heavy + [$visit.name]"}}
    - SetLed: {on: $moved}
    - Move: {name: Let go, speed: -0.12, duration: 0.09 s}
