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
      - ReadSign: {only: $only, size: $size, near: $near, within: $within, text: $text, refused: $refused}
      - Sequence:
          - Subtree: {name: Look about, file: look_about.yaml, pause: $pause, step: $step}
          - Check: {name: Unknown text, that: not $refused,
                    reason: "the sign at $where has the unknown text '$refused'"}
          - Failure: {name: No sign, reason: no sign at $where}
