format: 1
description: Run until the sonar shows that the robot may have touched something, or is lost.
params:
  agreement: 1
  clearance: 1
  least_gap: 0.03  # about the error of a near echo
tree:
  Sequence:
    memory: false
    children:
      - Check:
          that: $clearance >= $least_gap
          reason: "it may have touched something: the gap is under $least_gap m"
      - Check:
          that: $agreement >= 50%
          reason: "most echoes do not fit the map: it is lost, or its wheels have slipped"
      - Running
