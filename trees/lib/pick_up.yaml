format: 1
description: Grip the coloured thing nearest to a point, and lift it. After a miss, look for it again.
evidence: The camera chose the thing, and something keeps the fingers apart once they are raised.
params:
  near: null
  colour: null  # that it must have; any if null. `found` is the colour that it has
  height: 0     # of the thing's middle
  depth: >-     # of the hoist: the fingertips are then 2 cm above the floor, if it goes so far
    min($profile.hoist.range[1], $profile.slew.at.z + $profile.reach.at.z + $profile.hoist.at.z
    + $profile.gripper.at.z - 2 cm)
  attempts: 3
outputs: [found]
tree:
  Sequence:
    - Set: {key: wanted, value: $colour}
    - Retry:
        name: Pick up
        times: $attempts
        child:
          Sequence:
            - Release
            - SlideJoint: {joint: hoist, to: 0}
            - Subtree:
                {file: look_down.yaml, over: $near, height: $height, only: $wanted, colour: $found,
                 point: $point}
            - Set: {name: A miss may knock it further off than another, key: wanted, value: $found}
            - SwingBoom: {to: $point}
            - SlideJoint: {joint: hoist, to: $depth}
            - Grip
            - SlideJoint: {joint: hoist, to: 0}
            - Holding
