format: 1
description: Plan through the town by A*, and drive there in straight lines and quarter turns.
evidence: That of drive_leg, at the middle of the last cell.
params: {map: null, pose: null, to: null, beside: false, speed: "min(0.35, $profile.limits.speed)"}
tree:
  Sequence:
    - LocateCell: {map: $map, pose: $pose, cell: $here}
    - PlanTownRoute: {map: $map, cell: $here, to: $to, beside: $beside, corners: $corners}
    - ForEach:
        items: $corners
        item: corner
        child:
          Subtree:
            {file: drive_leg.yaml, pose: $pose, to: $corner, speed: $speed,
             within: "max($map.plan.cell / 2 - $profile.body.reach, 0.025)"}  # to have room to turn
