format: 1
description: Drive round the other objects to one, push it, and list it as light or as heavy.
evidence: That of PushObject. A push that proves nothing lists the object as neither.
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
        duration: (abs($area[1][0] - $area[0][0]) + abs($area[1][1] - $area[0][1])) /
          (1.5 * $pace * $profile.limits.speed)
        child:
          AllowContact:  # the tracker shows every object, and the gaps are a few millimetres
            - FollowPath:  # it aims about a body's radius ahead, to thread them
                {path: $path, lookahead: 1.08 * $profile.body.reach, gain: 3 * $pace, pace: $pace,
                 tolerance: 0.54 * $profile.body.reach}
    - Parallel:
        - LocateObject: {object: $visit.name, precision: 1 mm, position: $before, uncertainty: $sigma}
        - Timeout:
            duration: 3 + 3 * $profile.body.reach / $profile.limits.speed + 1 / $profile.limits.turn_rate
            child: {ApproachObject: {object: $visit.name, aim: 23 deg}}
    - PushObject: {object: $visit.name, since: $before, uncertainty: $sigma, area: $area, moved: $moved}
    - If:
        name: Verdict
        that: $moved
        then: {Set: {name: Light, key: light, value: "$light + [$visit.name]"}}
        else: {Set: {name: Heavy, key: heavy, value: "$heavy + [$visit.name]"}}
    - SetLed: {on: $moved}
    - Move: {name: Let go, speed: "-min(0.12, $profile.limits.speed)", duration: 0.09 s}
