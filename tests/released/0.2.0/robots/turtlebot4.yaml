format: 1
description: Clearpath TurtleBot 4 Standard, with a localiser and a known map.
world: roads
body: {radius: 171 mm, height: 351 mm, mass: 3.9 kg, colour: [0.15, 0.15, 0.17]}
limits:  # a Create 3 ramps each wheel at 0.9 m/s², and has no cliff sensor behind
  {speed: 0.306, turn_rate: 1.9, acceleration: 0.9, turn_acceleration: 7.7, reverse_distance: 0.15}
devices:
  base: {wheel_radius: 36 mm, track: 233 mm}
  lidar:
    kind: ranges
    technology: lidar
    mount: [-40 mm, 0, 90 deg]
    height: 193 mm
    min_range: 0.15
    max_range: 12
  camera: {width: 320, height: 240, fov: 1.25, at: [-60 mm, 0, 244 mm]}
  pose: {}
  lifted: {kind: switch, senses: lifted}
  bumper: {kind: switch, senses: bump}
  battery: {}
  led: {count: 6}  # the Create 3's light ring
  operator: {}
  map: {}
  ros: {}
backends:
  sim:
    devices:
      lidar: {rate: 7.7 Hz}
  ros2:  # needs only the common message types; for the real robot, see turtlebot4_jazzy
    devices:
      base: {}
      lidar: {topic: scan}
      camera: {topic: oakd/rgb/preview/image_raw, rate: 5 Hz}
      pose:
        topic: amcl_pose
        type: geometry_msgs/PoseWithCovarianceStamped
        qos: {durability: transient_local}
        odometry: odom
        reset: initialpose
      lifted: {}
      bumper: {optional: true}
      battery: {}
      led: {rgb: true}
      operator: {}
  webots:  # for a world from `treebot export`
    devices:
      base: {left: [left wheel motor], right: [right wheel motor]}
      lidar: {sensors: [lidar]}
      camera: {}
      pose: {}
      lifted: {floor: floor sensor}
      bumper: {}
      led: {rgb: true}
