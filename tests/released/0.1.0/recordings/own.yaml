params: {speed: 0.1}
tree:
  Sequence:
    - ChooseDistance: {distance: $distance}
    - Drive: {distance: $distance, speed: $speed}
    - Wiggle
    - Drive: {distance: -0.05}
