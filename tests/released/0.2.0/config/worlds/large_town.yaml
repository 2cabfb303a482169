format: 1
description: Five houses in a town of 6×6 cells.
extends: town
town:
  rows: 6
  columns: 6
  houses:
    - {cell: 2, colour: red}
    - {cell: 14, colour: green}
    - {cell: 17, colour: blue}
    - {cell: 21, colour: purple}
    - {cell: 33, colour: yellow}
  parcels: [green, red, yellow, purple, blue]
