format: 1
description: Succeed only if the target is within reach even with twice the expected error.
params: {pose: null, sigma: null, target: null, within: 0.3}
tree:
  Sequence:
    - Wait: &rest {name: Come to rest, duration: 0.5 s}
    - Selector:
        memory: true
        children:
          - Check: &sure {that: "distance($pose, $target) + 2 * $sigma < $within"}
          - Sequence:
              - Turn: {name: Sweep the gaps between the beams, angle: 180 deg, tolerance: 5 deg}
              - DriveToPoint: {pose: $pose, goal: $target, speed: 0.1, tolerance: 2 cm}
              - Wait: *rest
              - Check:
                  <<: *sure
                  reason: "it is unsure that it is at the target: its expected error is $sigma m"
