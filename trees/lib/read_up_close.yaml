format: 1
description: Go up to what may be a sign, until it can be read. FAILURE if it cannot.
evidence: That of ReadSign, for a code within 0.45 m of `sign`.
params:
  sign: null       # where it stands
  viewpoint: null  # from where to read it
  only: null       # the texts to accept
  size: 0.4 m      # the side of its code
  facing: null     # signs turned away from this point do not count
  pause: 2 s       # in each direction
outputs: [text]
tree:
  Parallel:
    policy: first
    children:
      - ReadSign: {only: $only, size: $size, near: $sign, within: 0.45, facing: $facing, text: $text}
      - Sequence:
          - Subtree: {file: go_and_face.yaml, thing: $sign, viewpoint: $viewpoint}
          - Wait: {duration: $pause}
          - Subtree: {name: Move it out of any shadow or glare, file: pan.yaml, times: 5, pause: $pause}
          - Failure: {reason: what looked like a sign cannot be read}
