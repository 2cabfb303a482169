format: 1
description: Drive into a dock that another leaf keeps track of, and confirm that the robot is docked.
evidence: >-
  At a charger, the battery charges. With no charger, or a battery that cannot tell, the robot is
  held square at the dock's place.
params:
  dock: null          # from TrackDockByMarker or TrackDockByTape
  charger: true       # whether the dock charges the robot
  speed: 0.15
  rate: 0.5
  creep: 0.025        # over the last stretch
  last_stretch: 5 cm  # driven straight
  overrun: 6 cm       # how far past it to go on
  mouth: 0.2          # within this, what it sees or touches is the dock
  tolerance: 5 cm     # how much sooner it may be held; twice this later
  askew: 7 deg        # the most that it may be turned from the dock's axis
  doubt: ""           # why it last failed
outputs: [doubt]
tree:
  Sequence:
    - ApproachDock:
        {dock: $dock, charger: $charger, speed: $speed, rate: $rate, creep: $creep,
         last_stretch: $last_stretch, mouth: $mouth, overrun: $overrun,
         held: $held, wall: $wall, doubt: $doubt}
    - ConfirmDocked:
        {dock: $dock, charger: $charger, held: $held, wall: $wall, tolerance: $tolerance,
         askew: $askew, doubt: $doubt}
