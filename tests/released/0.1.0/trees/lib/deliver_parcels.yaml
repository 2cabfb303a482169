format: 1
description: Take each parcel that the crane loads to the house of its colour, and come back.
params:
  {map: null, houses: null, pose: null, start: null, speed: 0.35, mood: normal, patience: 30 s}
outputs: [mood]
tree:
  Sequence:
    - Set: {key: delivered, value: []}
    - LocateCell: {map: $map, pose: $start, cell: $home}
    - Send: {to: crane, subject: houses, body: $houses, patience: $patience}
    - Subtree: &wait
        file: wait_for_parcel.yaml
        pose: $pose
        start: $start
        patience: $patience
        colour: $colour
    - While:
        that: $colour != null
        child:
          Sequence:
            - Check: {that: $colour in $houses}
            - Set: {key: house, value: "$houses[$colour]"}
            - Subtree:
                name: Carry
                file: go_to_cell.yaml
                map: $map
                pose: $pose
                to: $house
                beside: true
                speed: &pace $speed * 2 if $mood == 'happy' else $speed
            - Subtree:
                {file: read_house.yaml, map: $map, pose: $pose, cell: $house, colour: $seen}
            - Selector:
                - Check: {that: $seen == $colour}
                - Failure:
                    {reason: "the map has the $colour house here, but the camera sees: $seen"}
            - Set: {key: side, value: 1 - 2 * ($colour in $delivered)}  # a second goes to the right
            - Subtree: {file: tip_parcel.yaml, map: $map, pose: $pose, side: $side}
            - Set: {key: delivered, value: "$delivered + [$colour]"}
            - Log: {message: delivered the $colour parcel}
            - Set: {key: mood, value: happy}
            - Subtree:
                name: Go home
                file: go_to_cell.yaml
                map: $map
                pose: $pose
                to: $home
                speed: *pace
            - Set: {key: mood, value: normal}
            - Subtree: *wait
    - Wait: {name: Stay to acknowledge any repeat of the last message, duration: 4 s}
