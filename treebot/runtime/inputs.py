"""What a driver needs of `treebot.inputs`."""

from treebot.inputs import EventName

__all__ = ["EventName"]
