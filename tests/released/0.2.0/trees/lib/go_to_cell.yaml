format: 1
description: Plan through the town by A*, and drive there in straight lines and quarter turns.
params: {map: null, pose: null, to: null, beside: false, speed: 0.35}
tree:
  Sequence:
    - LocateCell: {map: $map, pose: $pose, cell: $here}
    - PlanTownRoute: {map: $map, cell: $here, to: $to, beside: $beside, corners: $corners}
    - ForEach:
        items: $corners
        item: corner
        child:
          Subtree: {file: drive_leg.yaml, pose: $pose, to: $corner, speed: $speed}
