format: 1
extends: roads
description: The roads, with codes that fit a sheet of A4 and do not stand square to the robot.
signs:
  - {text: RIGHT, at: [-0.3, 4.7], yaw: -50 deg, size: 18 cm}
  - {text: LEFT, at: [4.1, 4.1], yaw: 150 deg, size: 18 cm}
  - {text: STRAIGHTON, at: [5.35, 9.7], yaw: -130 deg, size: 18 cm}
  - {text: LEFT, at: [4.1, 14.1], yaw: -34 deg, size: 18 cm}
  - {text: STOP, at: [0.3, 15.2], yaw: 15 deg, size: 18 cm}
vary:
  signed_route: {size: 18 cm, off_square: 30 deg}
