"""What every serial robot's driver needs: a port that stamps what it reads, and wheel odometry."""

from ._odometry import WheelOdometry, unwrap
from ._port import Message, PortSettings, SerialPort

__all__ = ["Message", "PortSettings", "SerialPort", "WheelOdometry", "unwrap"]
