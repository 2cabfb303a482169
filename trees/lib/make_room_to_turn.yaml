format: 1
description: If the robot stands too far off the middle of its cell to turn safely, shunt it there.
evidence: The pose that it is given. After four shunts it leaves the verdict to WatchClearance.
params:
  map: null
  pose: null
  slant: 17 deg  # of each shunt; at more, a corner swings out nearly as far as in a full turn
tree:
  Sequence:
    - LocateCell: {map: $map, pose: $pose, cell: $here}
    - CellCentre: {map: $map, cell: $here, point: $middle}
    - Set: {key: heading, value: $pose.yaw}
    - Set: {key: allowed, value: "max($map.plan.cell / 2 - $profile.body.reach, 0.02)"}
    - Set: {key: run, value: "($map.plan.cell / 2 - max($profile.body.front, $profile.body.back)) / 2"}
    - Repeat:
        times: 4
        child:
          If:
            that: distance($pose, $middle) > $allowed / 2  # a first estimate leans towards where it was told it is
            then:
              Sequence:
                - Wait: {name: Let the walls settle the pose, duration: 1 s}
                - Aim: &aim {pose: $pose, at: $middle, angle: $angle, ahead: $ahead, distance: $off}
                - If:
                    name: Is it off to one side?
                    that: $off * $off - $ahead * $ahead > $allowed * $allowed
                    then:
                      Sequence:
                        - Drive: {distance: $ahead - $run / 2, speed: 0.08, tolerance: 5 mm}
                        - Turn: {angle: sign($angle) * $slant, tolerance: 2 deg}
                        - Drive: {distance: 1.75 * $run, speed: 0.08, tolerance: 5 mm}
                        - Turn: {angle: wrap($heading - $pose.yaw), tolerance: 2 deg}
                        - Aim: *aim
                - Drive: {distance: $ahead, speed: 0.08, tolerance: 5 mm}
