format: 1
description: Once the courier is ready, set the parcel that is held on its tray, and tell it the colour.
params:
  tray: null
  colour: null
  depth: 0.167  # of the hoist: 1 cm clear of the tray, should the parcel have slipped
  timeout: 30 s
tree:
  Sequence:
    - Receive: {from: courier, subject: ok, timeout: $timeout}
    - SwingBoom: {to: $tray}
    - SlideJoint: {joint: hoist, to: $depth}
    - Holding
    - Release
    - SlideJoint: {joint: hoist, to: 0}
    - SlideJoint: {name: Leave the tray room to tip, joint: reach, to: 0}
    - Send: {to: courier, subject: parcel, body: $colour, timeout: $timeout}
