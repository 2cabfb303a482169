format: 1
description: Fetch each parcel that has a house, and set it on the courier's tray.
params:
  bays: [[0, -0.7], [0.75, -0.7], [1.5, -0.7]]  # where parcels lie, from the crane's start
  tray: [0, 0.975]
  patience: 30 s  # with a silent courier
  skipped: []
tree:
  Sequence:
    - Receive: {from: courier, subject: houses, body: $houses, patience: $patience}
    - ForEach:
        items: $bays
        item: bay
        child:
          Sequence:
            - Set: {key: colour, value: unreadable}
            - Set: {key: abeam, value: [0, "$bay[1]"]}
            - Parallel:
                - Drive: {distance: "$bay[0]"}
                - SwingBoom: {to: $abeam}
            - FailureIsSuccess:
                child:
                  Subtree: {file: lib/look_down.yaml, over: $abeam, colour: $colour}
            - Switch:
                name: Has it a house?
                value: $colour in $houses
                cases:
                  true:
                    Sequence:
                      - Subtree: {file: lib/pick_up.yaml, near: $abeam, height: 35 mm}
                      - Drive: {distance: "-$bay[0]"}
                      - Receive: {from: courier, subject: ok, patience: $patience}
                      - SwingBoom: {to: $tray}
                      - SlideJoint: {joint: hoist, to: 0.167}  # 1 cm clear, should it have slipped
                      - Holding
                      - Release
                      - SlideJoint: {joint: hoist, to: 0}
                      - SlideJoint: {name: Leave the tray room to tip, joint: reach, to: 0}
                      - Send: {to: courier, subject: parcel, body: $colour, patience: $patience}
                default:
                  Sequence:
                    - Log: {message: "skipped the $colour parcel: it has no house"}
                    - Set: {key: skipped, value: "$skipped + [$colour]"}
                    - Drive: {distance: "-$bay[0]"}
    - Receive: {from: courier, subject: ok, patience: $patience}
    - Send: {name: No parcel is left, to: courier, subject: parcel, body: null, patience: $patience}
    - Wait: {name: Stay to acknowledge any repeat of the last message, duration: 4 s}
    - Selector:
        - Check: {that: "$skipped == []"}
        - Failure: {reason: "skipped the parcels that have no house: $skipped"}
