format: 1
description: A TurtleBot 4 searches three rooms for the red block, among blocks of other colours.
world: ward
robots:
  robot: {profile: turtlebot4, tree: find_block}
time_limit: 5 min
goal:
  at_end:
    it is by the block: distance($robot, $red_block) < 1.8
    it says where: distance($robot.keys.found_from, $red_block) < 1.8
