format: 1
description: If a wheel stalls, pull clear and turn aside, then SUCCESS. Otherwise FAILURE at once.
params: {speed: 0.12, rate: 20 deg/s}
tree:
  Sequence:
    - Stalled: {wheels: either}
    - Subtree: {file: pull_clear.yaml, speed: $speed, rate: $rate}
