format: 1
description: Swing the boom over a point, and find the coloured thing that lies near it.
params: {over: null, height: 0}
outputs: [colour, point]
tree:
  Sequence:
    - SwingBoom: {to: $over}
    - Timeout:
        duration: 60 s
        child:
          Sequence:
            - WhiteBalance: {name: The floor is grey, white: $white}
            - ReadColour: {white: $white, colour: $colour, pixel: $pixel}
    - LocateUnderBoom: {pixel: $pixel, height: $height, point: $point}
