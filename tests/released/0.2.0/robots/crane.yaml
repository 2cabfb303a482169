format: 1
description: A mobile crane that drives in a line, with a slewing telescopic arm and two fingers.
world: empty
period: 100 ms
body:
  {length: 0.66, width: 0.28, height: 0.2, clearance: 40 mm, mass: 40, colour: [0.3, 0.3, 0.3]}
limits: {speed: 0.157, turn_rate: 1}
devices:
  # Long and narrow, since unequal wheels bend its line and it cannot steer back.
  base: {wheel_radius: 0.06, track: 0.22, wheelbase: 0.54, steering: none}
  slew:  # 0 is straight ahead
    kind: joint
    type: revolute
    at: [0, 0, 0.2]
    axis: [0, 0, 1]
    range: [-180 deg, 180 deg]
    speed: 60 deg/s
    effort: 150
    parts:
      - {name: mast, shape: cylinder, size: [0.1, 0.1, 0.56], at: [0, 0, 0.28], mass: 2}
      - {name: boom, size: [0.75, 0.07, 0.07], at: [0.025, 0, 0.595], mass: 1}
  reach:  # the horizontal arm, whose origin is straight above the fingers
    kind: joint
    type: prismatic
    on: slew
    at: [0.45, 0, 0.595]
    axis: [1, 0, 0]
    range: [0, 0.7]
    speed: 0.3
    effort: 100
    parts:
      - {name: boom, size: [0.8, 0.05, 0.05], at: [-0.37, 0, 0], mass: 0.5, colour: white}
      - {name: boom, size: [0.02, 0.02, 0.22], at: [-0.1, 0, -0.11], mass: 0.05}
  hoist:  # the vertical arm: 0 is raised, with the fingertips 0.5 m above the floor
    kind: joint
    type: prismatic
    on: reach
    at: [0, 0, -0.195]
    axis: [0, 0, -1]
    range: [0, 0.495]
    speed: 0.3
    effort: 100
    parts:
      - {name: arm, size: [0.025, 0.025, 0.7], at: [0, 0, 0.37], mass: 0.2, colour: white}
      - {name: arm, size: [0.05, 0.18, 0.02], at: [0, 0, 0.01], mass: 0.1}
  gripper:
    on: hoist
    at: [0, 0, -0.1]
    opening: 0.15
    finger: [0.05, 0.012, 0.1]
    speed: 0.15
    force: 15
  camera: {on: reach, width: 160, height: 120, fov: 70 deg, at: [-0.1, 0, -0.23], pitch: 85 deg}
  radio: {}
backends:
  sim: {timestep: 5 ms}  # at longer steps a dropped parcel bounces more than it should
  webots:
    devices:
      base:
        left: [front left wheel, back left wheel]
        right: [front right wheel, back right wheel]
      slew: {motor: slew}
      reach: {motor: reach}
      hoist: {motor: hoist}
      gripper: {fingers: [left finger, right finger]}
      camera: {}
      radio: {}
  ros2:
    devices: {base: {}, slew: {}, reach: {}, hoist: {}, gripper: {}, camera: {}, radio: {}}
