format: 1
description: A Pioneer 3-AT with a lidar, whose simulated battery lasts only minutes.
extends: pioneer3at
devices:
  # Sonar alone cannot make out people, and keeps their echoes as obstacles.
  lidar: {kind: ranges, technology: lidar, mount: [0, 0, 0], height: 0.24, min_range: 0.15, max_range: 12}
navigation: {sensors: [lidar]}
backends:
  sim:
    devices:
      lidar: {rate: 10 Hz}
      power: {standing_time: 9 min, driving_time: 7 min, charging_time: 90 s}
  ros2:
    devices: {lidar: {topic: scan}}
