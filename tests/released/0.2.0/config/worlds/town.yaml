format: 1
description: Three houses in a town of 4×4 cells, and a depot with a parcel for each.
town:
  rows: 4
  columns: 4
  houses: [{cell: 1, colour: red}, {cell: 4, colour: yellow}, {cell: 11, colour: blue}]
  parcels: [red, yellow, blue]
vary: {shuffle_town: {}}
