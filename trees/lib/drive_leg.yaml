format: 1
description: Turn on the spot to face a point, make sure of the way, and drive straight there.
evidence: The pose that it is given is level with the point, to 1 cm, or to 5 cm if it was held there.
params: {pose: null, to: null, speed: "min(0.35, $profile.limits.speed)"}
tree:
  Sequence:
    - Aim: {pose: $pose, at: $to, angle: $angle, distance: $distance}
    - Turn: {angle: $angle, tolerance: 2 deg}
    - WayClear: {distance: $distance + 0.1}
    - Selector:
        memory: true
        children:
          - DriveToPoint: &leg
              {pose: $pose, goal: $to, until: level, tolerance: 1 cm, speed: $speed, ramp: 0.3 s}
          # Noisy echoes from a wall beyond the point can hold it just short.
          - DriveToPoint: {<<: *leg, name: Near enough, tolerance: 5 cm}
    - Wait: {name: Come to rest, duration: 0.7 s}
    - Aim: {pose: $pose, at: $to, ahead: $ahead}
    - If:
        name: A base that obeys late overshoots, and then has no room to turn
        that: $ahead < -15 mm
        then: {Drive: {distance: $ahead, speed: 0.08, tolerance: 5 mm}}
