format: 1
description: A TurtleBot 4 with no pose device patrols for 20 minutes, and must recharge twice.
world: ward
robots:
  robot: {profile: turtlebot4_patrol, tree: patrol}
period: 100 ms
time_limit: 20 min
endless: true
intended_contacts: [charger]
goal:
  always:
    the battery has charge: $robot.battery > 5%
  never:
    it lingers on the charger: {that: $robot.charging and $robot.battery == 100%, for: 30 s}
    it stands idle: {that: $robot.speed < 0.01 and not $robot.charging, for: 90 s}
  eventually:
    it recharges twice: $robot.charges >= 2
  in_order:
    it makes its rounds:
      times: 4
      steps:
        - distance($robot, $kitchen) < 0.4
        - distance($robot, $office) < 0.4
        - distance($robot, $store) < 0.4
        - distance($robot, $entrance) < 0.4
