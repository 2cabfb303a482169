format: 1
description: Map a town, and find the house of each colour.
evidence: That of lib/map_town.yaml.
params:
  town: {rows: 4, columns: 4, cell: 0.75}
  room: [[-0.05, -1.55], [3.05, 3.05]]  # the outer walls, round town and depot
  start: [0.375, 0.375, 90 deg]
  noise: 0.1  # a first guess at σ of a distance reading
  speed: "min(0.35, $profile.limits.speed)"
  save_map: null
tree:
  Sequence:
    - OpenTownMap: {town: $town, map: $map}
    - Parallel:
        policy: last
        children:
          - LocaliseByWalls:
              {room: $room, start: $start, noise: $noise, precision: 12 mm, pose: $pose, raw: $raw,
               uncertainty: $position_sigma, contradicted: $slipped}
          - WatchClearance: {map: $map, pose: $pose, uncertainty: $position_sigma, contradicted: $slipped}
          - Sequence:
              - Subtree: {file: lib/calibrate_courier.yaml, map: $map, pose: $pose, white: $white}
              - Subtree:
                  {file: lib/map_town.yaml, map: $map, houses: $houses, pose: $pose, white: $white,
                   speed: $speed}
    - SaveTownMap: {map: $map, file: $save_map}
