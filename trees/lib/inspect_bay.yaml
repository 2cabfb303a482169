format: 1
description: Drive level with a bay, and read the colour of its parcel; `unreadable` if it cannot.
evidence: That of look_down. `unreadable` claims nothing, and the tree that asked must not succeed on it.
params: {bay: null}
outputs: [abeam, colour]
tree:
  Sequence:
    - Set: {key: colour, value: unreadable}
    - Set: {key: abeam, value: [0, "$bay[1]"]}
    - Parallel:
        - Drive: {distance: "$bay[0]"}
        - SwingBoom: {to: $abeam}
    - FailureIsSuccess:
        child:
          Subtree: {file: look_down.yaml, over: $abeam, colour: $colour}
