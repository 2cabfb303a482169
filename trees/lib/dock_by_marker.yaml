format: 1
description: Dock on a charger that is near, by the robot's own action or else by the charger's marker.
evidence: The robot's `dock` device says that it is docked; or else that of lib/dock.yaml.
params:
  marker: 0           # its number
  dictionary: 4x4_50
  size: 15 cm         # the side of its black square
  offset: 0           # from the marker to the nose, when docked
  attempts: 3
tree:
  Sequence:
    - FailureIsSuccess: [StatusToBlackboard: {key: own_action, child: DocksItself}]
    - If:
        that: $own_action == 'success'
        then: Dock
        else:
          Selector:
            memory: true
            children:
              - ConfirmDocked: {name: Already docked, timeout: 0}
              - GyroOdometry:
                  - Parallel:
                      policy: last
                      children:
                        - TrackDockByMarker:
                            {marker: $marker, dictionary: $dictionary, size: $size, offset: $offset,
                             dock: $dock, in_view: $in_view}
                        - RecoveryNode:
                            number_of_retries: $attempts - 1
                            children:
                              - Sequence:
                                  - Repeat:
                                      name: Find
                                      times: 3
                                      child:
                                        Sequence:
                                          - LineUpWithDock: &seen {dock: $dock, in_view: $in_view}
                                          - FindDock: *seen
                                  - Subtree: {file: dock.yaml, dock: $dock}
                              - FailureIsSuccess: [BackOffDock]
