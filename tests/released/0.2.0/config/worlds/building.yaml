format: 1
description: Four rooms off a corridor, with a loop through two of them. Seeds build others.
walls:
  - {points: [[0, 0], [10, 0], [10, 8], [0, 8]], closed: true, thickness: 0.1}
  - {points: [[0, 3.2], [1, 3.2]], thickness: 0.1}
  - {points: [[2, 3.2], [7.5, 3.2]], thickness: 0.1}
  - {points: [[8.5, 3.2], [10, 3.2]], thickness: 0.1}
  - {points: [[0, 4.8], [2.5, 4.8]], thickness: 0.1}
  - {points: [[3.4, 4.8], [6, 4.8]], thickness: 0.1}
  - {points: [[7, 4.8], [10, 4.8]], thickness: 0.1}
  - {points: [[5.5, 0], [5.5, 0.6]], thickness: 0.1}
  - {points: [[5.5, 1.6], [5.5, 3.2]], thickness: 0.1}
  - {points: [[4.2, 4.8], [4.2, 8]], thickness: 0.1}
boxes:
  - {name: table, at: [3.2, 1.5], yaw: 20 deg, size: [1.2, 0.8, 0.75]}
  - {name: cupboard, at: [9.7, 1.5], size: [0.5, 1.2, 1.8]}
  - {name: desk, at: [1.2, 7.55], size: [1.4, 0.8, 0.75]}
  - {name: bin, shape: cylinder, at: [8, 6.5], size: [0.5, 0.5, 0.7]}
start: [1, 4, 0]
briefing:
  stations: [[8, 1.2], [2, 6]]
vary:
  building: {}
