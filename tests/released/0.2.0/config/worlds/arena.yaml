format: 1
description: A walled square metre with nine boxes, three of them light.
floor: [0.8, 0.78, 0.72]
walls:
  - {points: [[-0.51, -0.51], [0.51, -0.51], [0.51, 0.51], [-0.51, 0.51]], closed: true,
     thickness: 2 cm, height: 10 cm}
boxes:
  - &box {at: [-0.25, -0.25], size: [0.1, 0.1, 0.1], tracked: true}
  - {<<: *box, at: [-0.25, 0], mass: 10 g}
  - {<<: *box, at: [-0.25, 0.25]}
  - {<<: *box, at: [0, -0.25]}
  - {<<: *box, at: [0, 0]}
  - {<<: *box, at: [0, 0.25], mass: 10 g}
  - {<<: *box, at: [0.25, -0.25], mass: 10 g}
  - {<<: *box, at: [0.25, 0]}
  - {<<: *box, at: [0.25, 0.25]}
start: [0.4, -0.4, -90 deg]
vary:
  scatter_boxes: {count: [5, 12], area: [[-0.5, -0.5], [0.5, 0.5]], passage: 0.1}
