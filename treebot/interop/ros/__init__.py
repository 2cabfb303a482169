"""What ROS messages mean, whether they come live or from a bag. It needs no ROS."""
