format: 1
description: Facing a house, tip the tray's load towards its corner, where it is out of the way.
evidence: >-
  The tray's joint reached its full tilt and came back. Nothing here sees the load: follow it with
  confirm_parcel.
params:
  map: null
  pose: null
  side: 1       # or -1 for the right
  angle: null   # how far to turn; 35° to that side if null
  spot: null    # where the load should land; just beyond the cell if null
tree:
  Sequence:
    - LocateCell: {map: $map, pose: $pose, cell: $here}
    - CellCentre: {map: $map, cell: $here, point: $middle}
    - Turn: {angle: $side * 35 deg if $angle == null else $angle, tolerance: 1 deg}
    # A parcel that strikes the house before the ground can rebound into the street. So undo any
    # skid off the middle, and tip slowly from just short of where it starts to slide.
    - Set:
        key: range
        value: 1.22 * ($map.plan.cell / 2 + 25 mm) if $spot == null else distance($middle, $spot)
    - Set:  # a parcel lands about half as far beyond the tray's edge as it falls
        {key: throw, value: $profile.tray.at.x + 0.54 * $profile.tray.at.z}
    - Aim: &middle {pose: $pose, at: $middle, ahead: $ahead}
    - Drive: {distance: $ahead + $range - $throw, speed: 0.1, tolerance: 5 mm}
    - TurnJoint: {joint: tray, to: 20 deg}
    - TurnJoint: {joint: tray, to: "min(60 deg, $profile.tray.range[1])", speed: 10 deg/s}
    - TurnJoint: {joint: tray, to: 0}
    - Aim: *middle
    - Drive: {name: Leave room to turn, distance: $ahead - 15 mm, speed: 0.1, tolerance: 5 mm}
