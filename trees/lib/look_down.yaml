format: 1
description: Swing the boom over a point, and find the coloured thing that lies nearest to it.
evidence: That of FindUnderBoom.
params:
  over: null
  height: 0   # of the thing's middle
  only: null  # the colour that it must have; any if null
outputs: [colour, point]
tree:
  Sequence:
    - SwingBoom: {to: $over}
    - FindUnderBoom: {near: $over, only: $only, height: $height, colour: $colour, point: $point}
