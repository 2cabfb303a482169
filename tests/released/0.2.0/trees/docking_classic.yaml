format: 1
description: Wander until green is seen, cross it, turn to the yellow tape, and follow that in.
params:
  mark_colour: green
  tape_colour: yellow
  green: null
  yellow: null
tree:
  Parallel:
    policy: last
    synchronise: false
    children:
      - Selector:
          - FindMark: {colour: $mark_colour, adaptive: false, pixel: $green}
          - Set: {key: green, value: null}
      - Selector:
          - FindMark: {colour: $tape_colour, adaptive: false, rows: [0.8, 1], pixel: $yellow}
          - Set: {key: yellow, value: null}
      - Subtree: {file: lib/dock_by_pixels.yaml, green: $green, yellow: $yellow}
