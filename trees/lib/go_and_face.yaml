format: 1
description: Go as near to a viewpoint as there is room, and point the camera at a thing.
evidence: None that it reached the viewpoint. It gives the pose from which it looks.
params:
  thing: null        # where it stands
  viewpoint: null    # from where to look
  max_detour: 1.5 m  # that obstacles may add to the way there
outputs: [here]
tree:
  Sequence:
    - Localised: {here: $start}
    - FailureIsSuccess:
        - Sequence:
            memory: false
            children:
              - Localised: {here: $here}
              - Check:
                  name: It has not strayed
                  that: distance($here, $viewpoint) < distance($start, $viewpoint) + $max_detour / 3
              - GoTo: {goal: $viewpoint, heading_tolerance: 20 deg, may_stop_short: true,
                       blocked_timeout: 4 s, max_detour: $max_detour}
    - Wait: {name: Come to rest, duration: 0.5 s}
    - Localised: {here: $here}
    - Aim: {pose: $here, at: $thing, angle: $angle}
    - Turn: {angle: wrap($angle - $profile.camera.yaw), tolerance: 3 deg}
