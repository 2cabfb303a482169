format: 1
description: An e-puck touches every box, and tells the light ones.
world: arena
robots:
  epuck: {tree: boxes}
time_limit: 180 s
intended_contacts: [box*]
collisions: counted
goal:
  touch_boxes: {light: light, heavy: heavy}
