format: 1
description: Map a building, save the map, call at any stations, and come home.
evidence: That of lib/explore.yaml for the map, and of GoTo at each station and at home.
params:
  save_map: null  # a map_server YAML file to write
  stations: []
  complete: false
  unreached: null
tree:
  Sequence:
    - Localised: {name: Note where home is, here: $home}
    - FailureIsSuccess:
        name: Go on with whatever could be mapped
        child:
          Sequence:
            - Subtree: {file: lib/explore.yaml, frontier: $unreached}
            - Set: {key: complete, value: true}
    - SaveMap: &save {file: $save_map, grid: $map}
    # Coming back closes the loop, which may straighten the map. Stations are then found on that.
    - FailureIsSuccess: [Sequence: [GoTo: {name: Close the loop, goal: $home}, SaveMap: *save]]
    - Subtree: {file: rounds.yaml, stations: $stations, home: $home}
    - Check: {that: $complete, reason: could not map the space beyond $unreached}
