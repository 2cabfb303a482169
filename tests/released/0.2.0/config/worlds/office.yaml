format: 1
description: Two rooms joined by a doorway, with a table in one.
walls:
  - {points: [[-1, -1], [4, -1], [4, 3], [-1, 3]], closed: true}
  - {points: [[1.5, -1], [1.5, 1.3]]}
boxes:
  - {name: table, at: [3.6, 1], size: [0.7, 1, 0.7], mapped: true}
places:
  door: [1.5, 2.15, 0]
  window: [2.6, -0.1, 0]
  home: [0, 0, 0]
briefing:
  stations: [[1.5, 2.15], [2.6, -0.1]]
  home: [0, 0]
