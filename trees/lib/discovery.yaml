format: 1
description: Turn on the spot until a QR sign is read, first to each side and then all round.
params:
  only: null      # these four are ReadSign's ports
  size: 0.4 m
  near: null
  within: null
  where: this place
  pause: 1.5 s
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
            - Repeat:
                name: All round
                times: 16
                child:
                  Sequence:
                    - Turn: {angle: 22.5 deg, rate: 1.57, tolerance: 1 deg}
                    - Wait: {duration: $pause}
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
