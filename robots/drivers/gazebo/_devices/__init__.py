"""The devices that Gazebo has systems for. The others are our simulator's, on its poses."""
