format: 1
description: Facing a house, tip the tray's load towards its corner, where it is out of the way.
params:
  map: null
  pose: null
  side: 1       # or -1 for the right
tree:
  Sequence:
    - LocateCell: {map: $map, pose: $pose, cell: $here}
    - CellCentre: {map: $map, cell: $here, point: $middle}
    - Turn: {angle: $side * 30 deg, tolerance: 2 deg}
    # Turning skids the robot off the middle. From too near, the parcel rebounds into the street.
    - Aim: &middle {pose: $pose, at: $middle, ahead: $ahead}
    - Drive: {distance: $ahead + 45 mm, speed: 0.1, tolerance: 5 mm}
    - TurnJoint: {joint: tray, to: 60 deg}
    - Wait: {duration: 1 s}
    - TurnJoint: {joint: tray, to: 0}
    - Aim: *middle
    - Drive: {name: Leave room to turn, distance: $ahead - 15 mm, speed: 0.1, tolerance: 5 mm}
