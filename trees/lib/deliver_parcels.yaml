format: 1
description: Take each parcel that the crane loads to the house of its colour, and come back.
evidence: That of confirm_parcel for each. With `confirm` off there is none, and the log says only `tipped`.
params:
  {map: null, houses: null, pose: null, start: null, white: null, speed: "min(0.35, $profile.limits.speed)", mood: normal,
   timeout: 30 s, confirm: true, spots: []}
outputs: [mood, spots]
tree:
  Sequence:
    - LocateCell: {map: $map, pose: $start, cell: $home}
    - Send: {to: crane, subject: houses, body: $houses, timeout: $timeout}
    - Subtree: &wait
        {file: wait_for_parcel.yaml, pose: $pose, start: $start, timeout: $timeout, colour: $colour}
    - While:
        that: $colour != null
        child:
          Sequence:
            - Check: {that: $colour in $houses}
            - Subtree:
                {file: carry_parcel.yaml, map: $map, pose: $pose, white: $white, colour: $colour,
                 house: "$houses[$colour]", home: $home, taken: $spots, spot: $spot, viewpoint: $view,
                 speed: &pace "$speed * 2 if $mood == 'happy' else $speed"}
            - Set: {key: spots, value: "$spots + [$spot]"}
            - Set: {key: mood, value: happy}
            - If:
                that: $confirm
                then:
                  Sequence:
                    - Subtree:
                        {file: confirm_parcel.yaml, map: $map, pose: $pose, white: $white,
                         colour: $colour, spot: $spot, viewpoint: $view, speed: *pace}
                    - Log: {message: delivered the $colour parcel}
                else: {Log: {message: "tipped the $colour parcel, and did not look at it"}}
            - Subtree:
                {name: Go home, file: go_to_cell.yaml, map: $map, pose: $pose, to: $home, speed: *pace}
            - Set: {key: mood, value: normal}
            - Subtree: *wait
    - Wait: {name: Stay to acknowledge any repeat of the last message, duration: 10 s}
