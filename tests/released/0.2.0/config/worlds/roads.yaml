format: 1
description: Ten junctions 5 m apart, joined by corridors 2.4 m wide, with QR signs.
floor: [0.6, 0.6, 0.62]
walls:
  - &wall {points: [[-1.25, -1.25], [6.25, -1.25], [6.25, 21.25], [-1.25, 21.25]], closed: true,
           thickness: 10 cm}
  - {<<: *wall, points: [[1.25, 1.25], [3.75, 1.25], [3.75, 3.75], [1.25, 3.75]]}
  - {<<: *wall, points: [[1.25, 6.25], [3.75, 6.25], [3.75, 8.75], [1.25, 8.75]]}
  - {<<: *wall, points: [[1.25, 11.25], [3.75, 11.25], [3.75, 13.75], [1.25, 13.75]]}
  - {<<: *wall, points: [[1.25, 16.25], [3.75, 16.25], [3.75, 18.75], [1.25, 18.75]]}
roads:
  north: 90 deg
  stop_distance: 1.5
  junctions:
    A: {at: [0, 0]}
    B: {at: [5, 0]}
    C: {at: [0, 5]}
    D: {at: [5, 5]}
    E: {at: [0, 10]}
    F: {at: [5, 10]}
    G: {at: [0, 15]}
    H: {at: [5, 15]}
    I: {at: [0, 20]}
    L: {at: [5, 20]}
  links: [[A, C, E, G, I], [B, D, F, H, L], [A, B], [C, D], [E, F], [G, H], [I, L]]
start: [0, 0, 90 deg]
signs:
  - {text: RIGHT, at: [-0.3, 4.7], yaw: -76 deg}       # C
  - {text: LEFT, at: [4.1, 4.1], yaw: 124 deg}         # D, out of view to the right
  - {text: STRAIGHTON, at: [5.35, 9.7], yaw: -106 deg} # F
  - {text: LEFT, at: [4.1, 14.1], yaw: -34 deg}        # H, out of view to the left
  - {text: STOP, at: [0.3, 15.2], yaw: -10 deg}        # G
boxes:
  - {at: [0.1, 1.8], yaw: 20 deg, size: [0.4, 0.4, 0.4]}
  - {at: [4.8, 11.6], size: [0.5, 0.35, 0.5]}
movers:
  - {points: [[4.1, 7.5], [5.9, 7.5]]}
vary:
  signed_route: {}
