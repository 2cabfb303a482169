format: 1
description: GCtronic e-puck, with GPS, compass and an overhead tracker.
world: arena
period: 32 ms
body: {radius: 37 mm, height: 50 mm, clearance: 5 mm, mass: 150 g, colour: [0.2, 0.55, 0.3]}
limits: {speed: 0.129, turn_rate: 4.95}
devices:
  base: {wheel_radius: 20.5 mm, track: 52 mm, max_wheel_speed: 6.28}
  infrared:
    kind: ranges
    technology: infrared
    max_range: 70 mm
    height: 33 mm
    cone: 30 deg
    beams:  # ps0 to ps7
      - [30 mm, -10 mm, -17 deg]
      - [22 mm, -25 mm, -46 deg]
      - [0, -31 mm, -90 deg]
      - [-30 mm, -15 mm, -151.5 deg]
      - [-30 mm, 15 mm, 151 deg]
      - [0, 31 mm, 90 deg]
      - [22 mm, 25 mm, 46 deg]
      - [30 mm, 10 mm, 17 deg]
  pose: {}
  tracker: {}
  led: {count: 8}
  map: {resolution: 5 mm}
  ros: {}
backends:
  ros2:
    devices:
      base: {stall: [stall/left, stall/right]}
      infrared: {}
      pose: {}
      tracker: {}
      led: {}
  webots:
    devices:
      base: {left: [left wheel motor], right: [right wheel motor]}
      infrared: {sensors: [ps0, ps1, ps2, ps3, ps4, ps5, ps6, ps7]}
      # Add a GPS and a Compass to the e-puck's turretSlot, which is behind the axle.
      pose: {gps: gps, compass: compass, mount: [-9.5 mm, 0, 0]}
      tracker: {objects: box*}
      led: {}
