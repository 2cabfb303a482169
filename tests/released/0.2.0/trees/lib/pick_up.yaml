format: 1
description: Grip what lies near a point and lift it. After a miss, look for it again.
params:
  near: null
  height: 0    # of the thing's middle
  depth: 0.48  # of the hoist: the fingertips are then 2 cm above the floor
  attempts: 3
tree:
  Retry:
    name: Pick up
    times: $attempts
    child:
      Sequence:
        - Release
        - SlideJoint: {joint: hoist, to: 0}
        - Subtree: {file: look_down.yaml, over: $near, height: $height, point: $point}
        - SwingBoom: {to: $point}
        - SlideJoint: {joint: hoist, to: $depth}
        - Grip
        - SlideJoint: {joint: hoist, to: 0}
        - Holding
