# yaml-language-server: $schema=schemas/world.json
format: 1
description: A bare room.
walls:
  - {points: [[-1, -2], [2, -2], [2, 2], [-1, 2]], closed: true}
start: [0, 0, 0]
places:
  wall: [1.35, 0, 0]
