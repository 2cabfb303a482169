format: 1
description: Look for a QR sign to each side, then all round, then all round from a step ahead.
params:
  only: null      # these four are ReadSign's ports
  size: 0.4 m
  near: null
  within: null
  where: this place
  pause: 1.5 s
  step: 0.35 m
outputs: [text]
tree:
  Parallel:
    name: Discovery
    policy: first
    children:
      - ReadSign:
          only: $only
          size: $size
          near: $near
          within: $within
          text: $text
          refused: $refused
      - Sequence:
          name: Look about
          children:
            - Wait: {duration: 1 s}
            - ForEach:
                name: To each side
                items: [22.5 deg, 22.5 deg, -67.5 deg, -22.5 deg]
                item: angle
                child:
                  Sequence:
                    - Turn: {angle: $angle, rate: 1.57, tolerance: 1 deg}
                    - Wait: {duration: $pause}
            - Turn: {name: Turn back, angle: 45 deg, rate: 1.57, tolerance: 1 deg}
            - Repeat: &all_round
                name: All round
                times: 16
                child:
                  Sequence:
                    - Turn: {angle: 22.5 deg, rate: 1.57, tolerance: 1 deg}
                    - Wait: {duration: $pause}
            - Selector:
                name: Step forward, for a nearer look
                children:
                  - ObstacleAhead: {within: 0.3}
                  - FailureIsSuccess: [Drive: {distance: $step, speed: 0.15, tolerance: 2 cm}]
            - Repeat: *all_round
            - Switch:
                name: Give up
                value: $refused == ''
                cases:
                  true:
                    Failure: {name: No sign, reason: no sign at $where}
                  false:
                    Failure:
                      name: Unknown text
                      reason: the sign at $where has the unknown text '$refused'
