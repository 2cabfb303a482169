format: 1
description: Look for a QR sign to each side, then all round, then all round from a step ahead.
evidence: That of ReadSign.
params:
  only: null         # the texts to accept
  size: 0.4 m        # the side of a sign's code
  near: null         # what `within` is measured from; or the robot
  within: null       # signs farther off do not count
  facing: null       # signs turned away from this point do not count
  where: this place  # for the reason of a failure
  pause: 1.5 s       # in each direction
  step: 0.35 m       # forward, before the second look all round
outputs: [text]
tree:
  Parallel:
    name: Discovery
    policy: first
    children:
      - ReadSign: {only: $only, size: $size, near: $near, within: $within, facing: $facing,
                   text: $text, refused: $refused}
      - Sequence:
          - Subtree: {name: Look about, file: look_about.yaml, pause: $pause, step: $step}
          - Check: {name: Unknown text, that: not $refused,
                    reason: "the sign at $where has the unknown text '$refused'"}
          - Failure: {name: No sign, reason: no sign at $where}
