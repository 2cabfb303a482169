format: 1
description: Turn to face the next cell, and read the colour of what stands in it.
evidence: That of ReadColour. It is an `obstacle` if the view is well lit and has no such colour.
params: {map: null, pose: null, cell: null, white: null}
outputs: [colour]
tree:
  Sequence:
    - ViewOfHouse: {map: $map, share: $share}
    - CellCentre: {map: $map, cell: $cell, point: $house}
    - Aim: {pose: $pose, at: $house, angle: $angle}
    - Turn: {angle: $angle, tolerance: 2 deg}
    - Timeout:
        duration: 60 s
        child:
          Selector:
            memory: true
            children:
              - ReadColour:
                  {least: 0.3 * $share, white: $white, average: true, glare_timeout: 45 s, colour: $colour}
              - Set: {key: colour, value: obstacle}
