format: 1
description: Once the courier is ready, set the parcel that is held on its tray, and tell it the colour.
evidence: >-
  The courier said that it is in place; the fingers held something until they opened over the tray, and
  are empty once raised. Nothing sees the tray: confirm_parcel finds out a parcel that fell off.
params:
  tray: null
  colour: null
  height: 0.3  # of the tray above the floor
  depth: null  # of the hoist; if null, the fingertips stop 33 mm above the tray
  timeout: 30 s
tree:
  Sequence:
    - Set:
        key: lowered
        value: >-
          $depth if $depth != null else $profile.slew.at.z + $profile.reach.at.z
          + $profile.hoist.at.z + $profile.gripper.at.z - $height - 33 mm
    - Receive: {from: courier, subject: ok, timeout: $timeout}
    - SwingBoom: {to: $tray}
    - Selector:
        memory: true
        children:
          - SlideJoint: {joint: hoist, to: $lowered}
          - SlideJoint: {name: A parcel that slipped meets the tray early, joint: hoist, to: $lowered - 2 cm}
    - Release: {must_hold: true}
    - SlideJoint: {joint: hoist, to: 0}
    - Parallel:
        - Sequence: [ConfirmEmpty, Release]
        - SlideJoint: {name: Leave the tray room to tip, joint: reach, to: 0}
    - Send: {to: courier, subject: parcel, body: $colour, timeout: $timeout}
