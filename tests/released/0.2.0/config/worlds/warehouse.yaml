format: 1
description: A 13 by 20 m warehouse with shelves and RFID tags, as 46 by 30 cells of 0.435 m.
floor: [0.62, 0.62, 0.6]
walls:
  - {points: [[-6.6, -9.87], [6.55, -9.87], [6.55, 10.24], [-6.6, 10.24]], closed: true,
     thickness: 0.1, height: 2.5}
boxes:
  - &shelf {name: shelf, mapped: true, at: [3.8900, -4.8175], size: [0.870, 5.655, 1.8]}
  - {<<: *shelf, at: [0.8450, -4.8175], size: [0.870, 5.655, 1.8]}
  - {<<: *shelf, at: [-2.2000, -4.8175], size: [0.870, 5.655, 1.8]}
  - {<<: *shelf, at: [3.8900, 5.1875], size: [0.870, 5.655, 1.8]}
  - {<<: *shelf, at: [0.8450, 5.1875], size: [0.870, 5.655, 1.8]}
  - {<<: *shelf, at: [-2.2000, 5.1875], size: [0.870, 5.655, 1.8]}
  - {<<: *shelf, at: [-6.1150, -4.8175], size: [0.870, 5.655, 1.8]}
  - {<<: *shelf, at: [-5.6800, 3.6650], size: [1.740, 2.610, 1.8]}
  - {<<: *shelf, at: [6.0650, 0.1850], size: [0.870, 1.740, 1.8]}
tags:
  - {name: a, at: [2.9, -1.24, 2.05]}
  - {name: b, at: [2.9, 4, 2.05]}
  - {name: c, at: [-4.85, 1.44, 2.05]}
start: [0, 0, 0]
places:
  target: [-4.1575, 6.4925, 0]     # row 37, column 24
briefing:
  area: &area [[-6.55, -9.82], [6.5, 10.19]]
  target: [-4.1575, 6.4925]
  start: [0.3, -0.4, 10 deg]       # as roughly as an operator would know it
vary:
  errand: {area: *area, cell: 0.435, room: 0.55, start_error: 0.5, yaw_error: 15 deg}
