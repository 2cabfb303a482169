format: 1
description: Map the town, unless a saved map is given, then deliver whatever the crane loads.
evidence: That of lib/map_town.yaml, and of lib/confirm_parcel.yaml for each parcel.
params:
  town: {rows: 4, columns: 4, cell: 0.75}
  room: [[-0.05, -1.55], [3.05, 3.05]]  # the outer walls, round town and depot
  start: [0.375, 0.375, 90 deg]
  noise: 0.1  # a first guess at σ of a distance reading
  speed: "min(0.35, $profile.limits.speed)"  # in a normal mood; twice that when happy
  mood: normal
  timeout: 30 s  # with a silent crane
  confirm: true  # look back at each parcel
  spots: []  # where parcels lie, which it must keep off
  load_map: null
  save_map: null
tree:
  Sequence:
    - OpenTownMap: {town: $town, file: $load_map, map: $map}
    - Parallel:
        policy: last
        children:
          - LocaliseByWalls:
              {room: $room, start: $start, noise: $noise, precision: 12 mm, pose: $pose, raw: $raw,
               uncertainty: $position_sigma, contradicted: $slipped}
          - WatchClearance:
              {map: $map, pose: $pose, uncertainty: $position_sigma, contradicted: $slipped, parcels: $spots}
          - Sequence:
              - Set: {key: home, value: $pose}
              - Subtree: {file: lib/calibrate_courier.yaml, map: $map, pose: $pose, white: $white}
              - Subtree:
                  {name: Mapping, file: lib/map_town.yaml, map: $map, houses: $houses, pose: $pose,
                   white: $white, speed: $speed}
              - SaveTownMap: {map: $map, file: $save_map}
              - Subtree:
                  name: Delivery
                  file: lib/deliver_parcels.yaml
                  map: $map
                  houses: $houses
                  pose: $pose
                  start: $home
                  white: $white
                  speed: $speed
                  mood: $mood
                  timeout: $timeout
                  confirm: $confirm
                  spots: $spots
