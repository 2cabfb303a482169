format: 1
description: Carry a parcel to its house, check the colour, and tip the parcel off.
evidence: >-
  The camera sees the house's colour, and then that of tip_parcel. That the parcel lies at `spot` is for
  confirm_parcel to see.
params:
  {map: null, pose: null, white: null, colour: null, house: null, home: null, taken: [],
   speed: "min(0.35, $profile.limits.speed)"}
outputs: [spot, viewpoint]
tree:
  Sequence:
    - Subtree:
        {name: Carry, file: go_to_cell.yaml, map: $map, pose: $pose, to: $house, beside: true,
         speed: $speed}
    - Subtree:
        {file: read_house.yaml, map: $map, pose: $pose, white: $white, cell: $house, colour: $seen}
    - Check:
        that: $seen == $colour
        reason: "the map has the $colour house here, but the camera sees: $seen"
    - LocateCell: {map: $map, pose: $pose, cell: $here}
    - PlanDrop:
        map: $map
        cell: $here
        house: $house
        then: $home
        # Just beyond the cell, and 35° aside, where tip_parcel throws it.
        lands: [$map.plan.cell / 2 + 25 mm, 0.7 * ($map.plan.cell / 2 + 25 mm)]
        taken: $taken
        spot: $spot
        viewpoint: $viewpoint
    - Aim: {pose: $pose, at: $spot, angle: $angle}
    - Subtree: {file: tip_parcel.yaml, map: $map, pose: $pose, angle: $angle, spot: $spot}
