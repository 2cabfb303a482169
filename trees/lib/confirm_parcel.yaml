format: 1
description: Stand back from a parcel that was just tipped, and see that it lies by its house.
evidence: That of SeeParcel, from the viewpoint or else from a step nearer.
params:
  map: null
  pose: null
  white: null
  colour: null
  spot: null
  viewpoint: null
  speed: min(0.35, $profile.limits.speed)
  nearest: $profile.camera.nearest_floor + 11 cm  # from any nearer, the parcel is under the picture
tree:
  Sequence:
    - Check:
        that: $viewpoint != null
        reason: tipped the $colour parcel, but has no room to stand back and see it
    - Subtree: {file: go_to_cell.yaml, map: $map, pose: $pose, to: $viewpoint, speed: $speed}
    - Aim: {pose: $pose, at: $spot, angle: $angle, distance: $distance}
    - Turn: {angle: $angle, tolerance: 2 deg}
    - Selector:
        memory: true
        children:
          - SeeParcel: {colour: $colour, distance: $distance, white: $white, timeout: 3 s}
          - Sequence:
              name: Look from nearer
              children:
                # The way slants across the street, so a longer step would reach its side.
                - Set: {key: step, value: "max(0, min($distance - $nearest, $map.plan.cell / 3))"}
                - Drive: {distance: $step, speed: 0.15, tolerance: 1 cm}
                - SeeParcel: {colour: $colour, distance: $distance - $step, white: $white, timeout: 10 s}
                - Drive: {distance: -$step, speed: 0.15, tolerance: 1 cm}
