"""A stand-in for a stock TurtleBot 4 on Jazzy, as one rclpy node over our simulator.

What it does is taken from turtlebot4, turtlebot4_robot, create3_sim and navigation2. It shares
no code with the ROS drivers.
"""
