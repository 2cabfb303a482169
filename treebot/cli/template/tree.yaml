# yaml-language-server: $schema=schemas/tree.json
format: 1
description: Drive up to the wall, and turn to face the way back.
params: {gap: 0.5}
tree:
  Sequence:
    - Timeout:
        duration: 60 s
        child:
          CreepUp: {gap: $gap, speed: 0.2, distance: $distance}
    - Log: {message: stopped $distance m from the wall}
    - Turn: {angle: 180 deg}
