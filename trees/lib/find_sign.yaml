format: 1
description: Read a QR sign that is in view; or look about, and go up to whatever may be one.
params:
  only: null      # these four are ReadSign's ports
  size: 0.4 m
  near: null
  within: null
  from: null      # the pose to search from
  where: this place
  discoveries: 0
  text: null
  tried: []       # the places of what turned out to be no sign
outputs: [text, discoveries]
tree:
  Selector:
    memory: true
    children:
      - ReadSign: {only: $only, size: $size, near: $near, within: $within, timeout: 0.5 s, text: $text}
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
                                    within: $within, where: $where, text: $text}
                        - NoticeSign: {size: $size, near: $near, within: $within, ignore: $tried,
                                       sign: $sign, viewpoint: $viewpoint}
                  - Selector:
                      memory: true
                      children:
                        - Check: {that: $text != null}
                        - Subtree: {file: read_up_close.yaml, sign: $sign, viewpoint: $viewpoint,
                                    only: $only, size: $size, text: $text}
                        - Sequence:
                            - Set: {key: tried, value: "$tried + [$sign]"}
                            - GoTo: {name: Go back, goal: $from, may_stop_short: true}
