format: 1
description: A 6 by 5 m lab with furniture, and tape that leads from a green mark to a dock.
floor: [0.55, 0.54, 0.52]
walls:
  - {points: [[-3.025, -2.525], [3.025, -2.525], [3.025, 2.525], [-3.025, 2.525]], closed: true}
places:
  dock: [2.4, 0, 0]         # of a docked robot's wheels
tape:
  - {name: line, points: [[1.02, 0], [2.85, 0]], width: 5 cm, colour: yellow}
  - {name: mark, points: [[0.84, 0], [1.02, 0]], width: 42 cm, colour: green}
boxes:
  # The stops pass under the hull, and the rails under the sonar. The rails leave 2.5 cm a side.
  - &stop {name: dock_stop_left, at: [2.474, 0.15], size: [0.05, 0.1, 0.04], colour: black}
  - {<<: *stop, name: dock_stop_right, at: [2.474, -0.15]}
  - &rail {name: dock_rail, at: [2.5, 0.235], size: [0.3, 0.02, 0.1], colour: black, friction: 0.1}
  - {<<: *rail, at: [2.5, -0.235]}
  - {<<: *rail, at: [2.205, 0.274], yaw: -15 deg}
  - {<<: *rail, at: [2.205, -0.274], yaw: 15 deg}
  - {name: desk, at: [-2.65, 1.2], size: [0.7, 1.4, 0.75]}
  - {name: desk, at: [1.2, -2.15], yaw: 90 deg, size: [0.7, 1.4, 0.75]}
  - {name: cabinet, at: [0.6, 2.275], yaw: 90 deg, size: [0.45, 1.0, 1.2], colour: [0.4, 0.42, 0.5]}
  - {name: chair, at: [-1.7, 1.3], yaw: 25 deg, size: [0.45, 0.45, 0.5], colour: [0.2, 0.25, 0.45]}
  - {name: chair, at: [-0.6, -1.6], yaw: -20 deg, size: [0.45, 0.45, 0.5], colour: [0.2, 0.25, 0.45]}
start: [-2.1, -1.4, 70 deg]
vary:
  lab:
    dock_from_wall: 0.6
    built_for: speedy       # for any other robot the rails and stops are moved to suit it
    lane: 0.8
    against_walls: [desk, cabinet]
    start_room: 0.55
    shade: [0.3, 0.8]
  decoys: {box: green, tape: yellow, lane: 0.8}
