format: 1
description: Read a QR sign that is in view; or look about, and go up to whatever may be one.
evidence: That of ReadSign.
params:
  only: null         # the texts to accept
  size: 0.4 m        # the side of a sign's code
  near: null         # what `within` is measured from; or the robot
  within: null       # signs farther off do not count
  facing: null       # signs turned away from this point do not count
  from: null         # the pose to search from
  where: this place  # for the reason of a failure
  discoveries: 0     # how often it has had to look about
  text: null         # what was read
  tried: []          # the places of what turned out to be no sign
outputs: [text, discoveries]
tree:
  Selector:
    memory: true
    children:
      - ReadSign: {only: $only, size: $size, near: $near, within: $within, facing: $facing,
                   timeout: 0.5 s, text: $text}
      - Sequence:
          - Set: {key: discoveries, value: $discoveries + 1}
          - While:
              that: $text == null
              child:
                Sequence:
                  - Set: {key: sign, value: null}
                  - Set: {key: viewpoint, value: $from}
                  - Parallel:
                      policy: one
                      children:
                        - Subtree: {file: discovery.yaml, only: $only, size: $size, near: $near,
                                    within: $within, facing: $facing, where: $where, text: $text}
                        - NoticeSign: {size: $size, near: $near, within: $within, ignore: $tried,
                                       sign: $sign, viewpoint: $viewpoint}
                  - Selector:
                      memory: true
                      children:
                        - Check: {that: $text != null}
                        - Subtree: {file: read_up_close.yaml, sign: $sign, viewpoint: $viewpoint,
                                    only: $only, size: $size, facing: $facing, text: $text}
                        - Sequence:
                            - Set: {key: tried, value: "$tried + [$sign]"}
                            - GoTo: {name: Go back, goal: $from, may_stop_short: true}
