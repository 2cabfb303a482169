format: 1
description: Drive up to an object, push it, and list it as light if it gave way or else as heavy.
evidence: >-
  Two single readings of the tracker, before and after. It does not see that the robot pressed on the
  object; visit_object does.
params:
  object: null
  aim: 0.3            # how well to face it before driving
  moved: 1 cm         # the least that makes it light
  push: 0.35 s
  squarely: null      # if given, FAILURE unless it then moved or is still faced this well
  let_go: 0           # how long to back away before the verdict, while a light one slides on
  speed: "min(0.12, $profile.limits.speed)"  # of the push
  light: []
  heavy: []
outputs: [light, heavy]
tree:
  Sequence:
    - LocateObject: {object: $object, position: $before}
    - Timeout:
        duration: 15 s
        child: {ApproachObject: {object: $object, aim: $aim}}
    - Parallel:
        name: Push
        policy: one
        children:
          - Move: {speed: $speed, duration: $push}
          - FailureIsRunning: [ObjectMoved: {object: $object, since: $before, over: $moved * 1.6}]
    - Selector:
        name: Not held by a neighbour
        children:
          - Check: {that: $squarely == null}
          - ObjectMoved: {object: $object, since: $before, over: $moved}
          - RunningIsFailure: [ApproachObject: {object: $object, aim: $squarely}]
    - Move: {name: Let go, speed: -$speed, duration: $let_go}
    - Selector:
        name: Verdict
        children:
          - Sequence:
              - ObjectMoved: {object: $object, since: $before, over: $moved}
              - Set: {name: Light, key: light, value: "$light + [$object]"}
              - SetLed: {}
          - Sequence:
              - Set: {name: Heavy, key: heavy, value: "$heavy + [$object]"}
              - SetLed: {on: false}
