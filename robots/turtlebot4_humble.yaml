format: 1
description: A real TurtleBot 4 on ROS 2 Humble, localised by AMCL.
extends: turtlebot4
devices:
  # The lidar and the camera are off while it is docked, and AMCL has no pose without scans.
  lidar: {startup: 20 s}
  camera: {width: 250, height: 250, fov: 42 deg, startup: 30 s}  # camera_info corrects the fov
  pose: {startup: 20 s}
  lifted: {timeout: 3 s}
  bumper: {kind: switch, senses: bump, timeout: 3 s}
  cliff: {kind: switch, timeout: 3 s}
  backup_limit: {kind: switch, timeout: 3 s}
  dock: {timeout: 5 s}
  operator: {}
backends:
  ros2:
    devices:
      base:
        disabled:
          topic: wheel_status
          type: irobot_create_msgs/WheelStatus
          field: wheels_enabled
          invert: true
          optional: true
      map: {topic: map}
      dock: {}
      battery:  # on its dock and full, a Create 3's current says that it discharges
        charging: {topic: dock_status, type: irobot_create_msgs/DockStatus, field: is_docked}
      led: {topic: cmd_lightring, type: irobot_create_msgs/LightringLeds}
      operator:
        events:  # a stock robot also docks at button 1, and undocks at button 2
          button_1:
            topic: interface_buttons
            type: irobot_create_msgs/InterfaceButtons
            pressed: button_1.is_pressed
          button_2:
            topic: interface_buttons
            type: irobot_create_msgs/InterfaceButtons
            pressed: button_2.is_pressed
      lifted:
        topic: kidnap_status
        type: irobot_create_msgs/KidnapStatus
        field: is_kidnapped
        optional: true
        remedy: Enable the topic in turtlebot4_bringup's config/republisher.yaml, on the robot.
      # From firmware H.2.5, hazards are published only when they change.
      bumper:  # a cliff counts too, so that GoTo backs away from one and remembers it
        topic: hazard_detection
        type: irobot_create_msgs/HazardDetectionVector
        field: detections[*].type
        equals: [1, 2]
        initial: false
        optional: true
        remedy: Enable the topic in turtlebot4_bringup's config/republisher.yaml, on the robot.
      cliff:
        topic: hazard_detection
        type: irobot_create_msgs/HazardDetectionVector
        field: detections[*].type
        equals: 2
        initial: false
        optional: true
        remedy: Enable the topic in turtlebot4_bringup's config/republisher.yaml, on the robot.
      backup_limit:
        topic: hazard_detection
        type: irobot_create_msgs/HazardDetectionVector
        field: detections[*].type
        equals: 0
        initial: false
        optional: true
        remedy: Enable the topic in turtlebot4_bringup's config/republisher.yaml, on the robot.
