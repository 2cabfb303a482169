format: 1
description: Go up to what may be a sign, until it can be read. FAILURE if it cannot.
params:
  sign: null       # where it stands
  viewpoint: null
  only: null
  size: 0.4 m
  pause: 2 s
outputs: [text]
tree:
  Parallel:
    policy: first
    children:
      - ReadSign: {only: $only, size: $size, near: $sign, within: 0.45, text: $text}
      - Sequence:
          - FailureIsSuccess:
              - GoTo: {goal: $viewpoint, may_stop_short: true, blocked_timeout: 4 s, max_detour: 1.5 m}
          - Localised: {here: $here}
          - Aim: {pose: $here, at: $sign, angle: $angle}
          - Turn: {angle: $angle, tolerance: 3 deg}
          - ForEach:
              name: Move it about the picture, out of any shadow or glare
              items: [15 deg, -30 deg, 15 deg, 15 deg, -30 deg, 15 deg]
              item: angle
              child: {Sequence: [Wait: {duration: $pause}, Turn: {angle: $angle, tolerance: 3 deg}]}
          - Failure: {reason: what looked like a sign cannot be read}
