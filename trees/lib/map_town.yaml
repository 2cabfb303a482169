format: 1
description: Complete a town map. Follow the wall, explore what it did not lead past, and return.
evidence: That of survey_cell in each cell, and then of MapComplete.
params: {map: null, pose: null, white: null, speed: "min(0.35, $profile.limits.speed)"}
outputs: [map, houses]
tree:
  Sequence:
    - Wait: {name: Learn the gyro's bias, duration: 1 s}
    - LocateCell: {map: $map, pose: $pose, cell: $home}
    - Set: {key: here, value: $home}
    - CellCentre: {map: $map, cell: $home, point: $next}
    - Set: {key: following, value: "$map.cells[$home].content == 'unknown'"}
    - While:
        name: Keep the wall on the left
        that: $following
        child:
          Sequence:
            - Set: {key: heading, value: $pose.yaw}
            - Subtree: {file: survey_cell.yaml, map: $map, pose: $pose, white: $white, here: $here}
            - Selector:
                - SideOpen: &way
                    {side: left, map: $map, cell: $here, heading: $heading, point: $next}
                - SideOpen: {<<: *way, side: ahead}
                - SideOpen: {<<: *way, side: right}
                - SideOpen: {<<: *way, side: back}
                - Set: {name: Boxed in, key: following, value: false}
            - If:
                that: $following
                then:
                  Subtree:
                    {file: drive_leg.yaml, pose: $pose, to: $next, speed: $speed,
                     within: "max($map.plan.cell / 2 - $profile.body.reach, 0.025)"}
            - LocateCell: {map: $map, pose: $pose, cell: $here}
            - Set: {key: following, value: $here != $home}
    - NextUnexplored: {map: $map, cell: $here, unexplored: $goal}
    - While:
        name: Explore the rest
        that: $goal != null
        child:
          Sequence:
            - Subtree: {file: go_to_cell.yaml, map: $map, pose: $pose, to: $goal, speed: $speed}
            - Subtree: {file: survey_cell.yaml, map: $map, pose: $pose, white: $white, here: $here}
            - NextUnexplored: {map: $map, cell: $here, unexplored: $goal}
    - Subtree:
        {name: Go home, file: go_to_cell.yaml, map: $map, pose: $pose, to: $home, speed: $speed}
    - MapComplete: {map: $map, cell: $home}
    - ListHouses: {map: $map, houses: $houses}
    - Log: {message: "the houses are in these cells: $houses"}
