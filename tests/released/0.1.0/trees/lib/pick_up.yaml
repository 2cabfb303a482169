format: 1
description: Grip what lies near a point and lift it. After a miss, look for it again.
params: {near: null, height: 0, depth: 0.48, attempts: 3}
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
