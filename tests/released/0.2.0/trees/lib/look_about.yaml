format: 1
description: Point the camera to each side, then all round, then all round from a step ahead.
params:
  pause: 1.5 s   # in each direction, for a sharp picture
  step: 0.35 m
  rate: 90 deg/s
tree:
  Sequence:
    - Wait: {duration: 1 s}
    - ForEach:
        name: To each side
        items: [22.5 deg, 22.5 deg, -67.5 deg, -22.5 deg]
        item: angle
        child:
          Sequence:
            - Turn: {angle: $angle, rate: $rate, tolerance: 1 deg}
            - Wait: {duration: $pause}
    - Turn: {name: Turn back, angle: 45 deg, rate: $rate, tolerance: 1 deg}
    - Repeat: &all_round
        name: All round
        times: 16
        child:
          Sequence:
            - Turn: {angle: 22.5 deg, rate: $rate, tolerance: 1 deg}
            - Wait: {duration: $pause}
    - Selector:
        name: Step forward, for a nearer look
        children:
          - ObstacleAhead: {within: 0.3}
          - FailureIsSuccess: [Drive: {distance: $step, speed: 0.15, tolerance: 2 cm}]
    - Repeat: *all_round
