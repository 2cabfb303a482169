format: 1
description: A hall with a charger, and three rooms off it with a coloured block in each.
walls:
  - {points: [[-1, -1.2], [8, -1.2], [8, 5], [-1, 5]], closed: true}
  - {points: [[-1, 1.6], [0.2, 1.6]]}
  - {points: [[1.5, 1.6], [3, 1.6]]}
  - {points: [[4.3, 1.6], [6.2, 1.6]]}
  - {points: [[7.5, 1.6], [8, 1.6]]}
  - {points: [[2, 1.6], [2, 5]]}
  - {points: [[5.3, 1.6], [5.3, 5]]}
boxes:
  - {name: counter, at: [-0.6, 3.6], size: [0.6, 1.6, 0.9], mapped: true, colour: grey}
  - {name: desk, at: [2.6, 4.4], size: [1, 0.6, 0.7], mapped: true, colour: grey}
  - {name: shelf, at: [7.7, 3.2], size: [0.4, 1.2, 1], mapped: true, colour: grey}
  - {name: green_block, at: [0.8, 4.4], size: [0.25, 0.25, 0.25], colour: green}
  - {name: yellow_block, at: [3.9, 4.4], size: [0.25, 0.25, 0.25], colour: yellow}
  - {name: red_block, at: [6.4, 4.4], size: [0.25, 0.25, 0.25], colour: red}
chargers:
  - {at: [-0.88, 0], yaw: 0}
start: [1, 0, 0]
places:
  home: [1, 0, 0]
  kitchen: [0.8, 3.2, 90 deg]
  office: [3.9, 3.2, 90 deg]
  store: [6.4, 3.2, 90 deg]
  entrance: [7, -0.3, 0]
briefing:
  home: [1, 0, 0]
  stations: [[0.8, 3.2], [3.9, 3.2], [6.4, 3.2], [7, -0.3]]
  viewpoints: [[0.8, 3.2, 90 deg], [3.9, 3.2, 90 deg], [6.4, 3.2, 90 deg]]
  before_charger: [-0.05, 0, 180 deg]
vary:
  placement:
    things:
      red_block: &rooms [[0.8, 4.4], [3.9, 4.4], [6.4, 4.4]]
      green_block: *rooms
      yellow_block: *rooms
    jitter: 30 cm
    turn: 45 deg
  random_start: {within: 1}
  clutter: {count: [2, 4]}
  walkers: {count: 1}
