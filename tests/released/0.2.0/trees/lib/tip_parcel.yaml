format: 1
description: Facing a house, tip the tray's load towards its corner, where it is out of the way.
params:
  map: null
  pose: null
  side: 1       # or -1 for the right
  angle: null   # how far to turn; 32° to that side if null
tree:
  Sequence:
    - LocateCell: {map: $map, pose: $pose, cell: $here}
    - CellCentre: {map: $map, cell: $here, point: $middle}
    - Turn: {angle: $side * 32 deg if $angle == null else $angle, tolerance: 1 deg}
    # A parcel that strikes the house before the ground can rebound into the street. So undo any
    # skid off the middle, and tip slowly from just short of where it starts to slide.
    - Aim: &middle {pose: $pose, at: $middle, ahead: $ahead}
    - Drive: {distance: $ahead + 60 mm, speed: 0.1, tolerance: 5 mm}
    - TurnJoint: {joint: tray, to: 20 deg}
    - TurnJoint: {joint: tray, to: 60 deg, speed: 10 deg/s}
    - TurnJoint: {joint: tray, to: 0}
    - Aim: *middle
    - Drive: {name: Leave room to turn, distance: $ahead - 15 mm, speed: 0.1, tolerance: 5 mm}
