format: 1
description: Run until the sonar shows that the robot may have touched something, or is lost.
params: {agreement: 1, clearance: 1}
tree:
  Switch:
    value: "'touching' if $clearance < 0.03 else 'lost' if $agreement < 0.5 else 'well'"
    cases:
      touching:
        Failure: {reason: "it may have touched something: the gap is under 3 cm"}
      lost:
        Failure: {reason: "most echoes do not fit the map: it is lost, or its wheels have slipped"}
    default: Running
