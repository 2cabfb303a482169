format: 1
description: Swing the boom over a point, and find the coloured thing that lies near it.
params: {over: null, height: 0}
outputs: [colour, point]
tree:
  Sequence:
    - SwingBoom: {to: $over}
    - Timeout:
        duration: 30 s
        child:
          ReadColour: {colour: $colour, pixel: $pixel}
    - LocateUnderBoom: {pixel: $pixel, height: $height, point: $point}
