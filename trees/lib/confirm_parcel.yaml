format: 1
description: Stand back from a parcel that was just tipped, and see that it lies by its house.
params: {map: null, pose: null, white: null, colour: null, spot: null, viewpoint: null, speed: 0.35}
tree:
  Sequence:
    - Selector:
        - Check: {that: $viewpoint != null}
        - Failure: {reason: "tipped the $colour parcel, but has no room to stand back and see it"}
    - Subtree: {file: go_to_cell.yaml, map: $map, pose: $pose, to: $viewpoint, speed: $speed}
    - Aim: {pose: $pose, at: $spot, angle: $angle, distance: $distance}
    - Turn: {angle: $angle, tolerance: 2 deg}
    - Timeout:
        duration: 60 s
        child:
          SeeParcel: {colour: $colour, distance: $distance, white: $white}
