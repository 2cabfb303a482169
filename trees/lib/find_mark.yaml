format: 1
description: Pan for a coloured box of a known size, and check it from two sides. FAILURE if none is.
evidence: That of lib/confirm_mark.yaml.
params:
  colour: red
  size: [25 cm, 25 cm, 25 cm]  # length, width and height
  within: 2 m                  # of where the robot stands
  angles: [$profile.camera.fov / 3, -2 * $profile.camera.fov / 3, $profile.camera.fov / 3]  # to pan by
  times: 1                     # how often to go through them
  tried: []                    # the places of what turned out to be something else
outputs: [position]
tree:
  Sequence:
    - Timeout: {duration: 5 s, reason: it is not sure where it is, child: {Until: [Localised: {here: $from}]}}
    - Set: {key: position, value: null}
    - While:
        that: $position == null
        child:
          Sequence:
            - Parallel:
                policy: first
                children:
                  - Until:
                      - FindMark: {colour: $colour, size: $size, partly: true, within: $within,
                                   ignore: $tried, every: 200 ms, position: $glimpse}
                  - Sequence:
                      - Wait: {duration: 0.6 s}
                      - Subtree: {file: pan.yaml, angles: $angles, times: $times, pause: 0.7 s}
                      - Failure: {reason: no $colour box of that size is in view}
            - Selector:
                memory: true
                children:
                  - Subtree: {file: confirm_mark.yaml, colour: $colour, size: $size, near: $glimpse,
                              from: $from, position: $position}
                  - Sequence:
                      - Set: {key: tried, value: "$tried + [$glimpse]"}
                      - Check: {that: len($tried) < 3, reason: the $colour things in view do not fit}
                      - GoTo: {name: Go back, goal: $from, may_stop_short: true}
