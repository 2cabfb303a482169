format: 1
description: Go round a coloured box by an angle, and measure it from there. FAILURE if it does not fit.
evidence: That of FindMark with `size`, for all of a box that is `within` reach of `near`.
params:
  colour: red
  size: null    # length, width and height
  near: null    # where it is thought to be
  within: null  # of there
  from: null    # the pose from which it was seen
  angle: 0      # how far to go round it
  seen_before: null  # a `sighting` from another side, which this one must agree with
outputs: [position, here, sighting]
tree:
  Sequence:
    - RememberObstacle: {name: It may lie under the beams, at: $near, radius: 0.8 * max($size)}
    - PlanView: {at: $near, size: $size, pose: $from, angle: $angle, viewpoint: $viewpoint}
    - Subtree: {file: go_and_face.yaml, thing: $near, viewpoint: $viewpoint, max_detour: 0.6 m,
                here: $here}
    - Parallel:
        policy: first
        children:
          - Until:
              - FindMark: {colour: $colour, size: $size, near: $near, within: $within, every: 200 ms,
                           seen_before: $seen_before, sighting: $sighting, position: $position}
          - Sequence:
              - Wait: {duration: 1 s}
              - Subtree: {name: Move it out of any shadow, file: pan.yaml, times: 2, pause: 1 s}
              - Failure: {reason: the $colour thing at $near has not the size and shape that are sought}
