format: 1
description: Check a coloured box from two sides. FAILURE if it has not the size that is sought.
evidence: >-
  FindMark measures all of it from two places that are apart, and the two views agree on one box
  of that size, to within a fifth, at one place and one yaw.
params:
  colour: red
  size: [25 cm, 25 cm, 25 cm]  # length, width and height
  near: null                   # where it was glimpsed
  from: null                   # the pose from which it was
  apart: 40 deg                # between the two views
outputs: [position]
tree:
  Sequence:
    - ForAny:
        items: [0, $apart, -$apart]
        item: angle
        child:
          Subtree: {name: First view, file: view_mark.yaml, colour: $colour, size: $size, near: $near,
                    within: "distance($near, $from) / 2", from: $from, angle: $angle,
                    position: $first, here: $first_view, sighting: $sighting}
    - ForAny:
        items: [$apart, -$apart, 1.5 * $apart, -1.5 * $apart]
        item: angle
        child:
          Sequence:
            - Subtree: {name: Second view, file: view_mark.yaml, colour: $colour, size: $size,
                        near: $first, within: 0.6 * max($size), from: $first_view, angle: $angle,
                        seen_before: $sighting, position: $second, here: $here}
            - Check:
                that: "distance($here, $first_view) > distance($first, $first_view) * $apart * 0.7"
                reason: there is no room to see the $colour thing at $first from another side
    - Set: {key: position, value: $second}
