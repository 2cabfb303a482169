format: 1
description: A Pioneer 1 searches a lab for a green mark, follows yellow tape from it, and docks.
world: lab
robots:
  speedy: {tree: docking}
time_limit: 900 s
intended_contacts: [dock_*]
collisions: counted
goal:
  docked: {offset: 3 cm, angle: 5 deg}
