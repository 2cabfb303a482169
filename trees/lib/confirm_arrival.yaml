format: 1
description: Succeed only if the target is within reach even with twice the expected error.
evidence: At rest, the estimate's distance from the target plus twice its σ is under `within`.
params:
  pose: null    # the estimate, which another leaf keeps up to date
  sigma: null   # its expected error, in metres
  target: null
  within: 0.3   # metres
tree:
  Sequence:
    - Wait: &rest {name: Come to rest, duration: 0.5 s}
    - Selector:
        memory: true
        children:
          - Check: &sure {that: "distance($pose, $target) + 2 * $sigma < $within"}
          - Sequence:
              - Turn: {name: Sweep the gaps between the beams, angle: 180 deg, tolerance: 5 deg}
              - DriveToPoint: {pose: $pose, goal: $target, speed: $profile.limits.speed / 7, tolerance: 2 cm}
              - Wait: *rest
              - Check:
                  <<: *sure
                  reason: "it is unsure that it is at the target: its expected error is $sigma m"
