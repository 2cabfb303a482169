"""Telling what kind of log a path is, from its content."""

from pathlib import Path

from treebot.errors import InputError, Place
from treebot.files._ledger import note_read
from treebot.files.text import read_bytes
from treebot.recording.logs._bags import BagLog
from treebot.recording.logs._carmen import CarmenLog
from treebot.recording.logs._log import Choices, RobotLog

_SUFFIXES = {b"\x89MCAP0\r\n": ".mcap", b"SQLite format 3": ".db3"}


def open_log(path: Path, choices: Choices | None = None) -> RobotLog:
    """Survey a rosbag2, a ROS 1 bag, a CARMEN log or a treebot recording.

    Raises:
        InputError: it is none of those, is damaged, lacks scans or odometry, or leaves a choice.
    """
    choices = choices or Choices()
    log = _surveyed(path, choices)
    log.robot = choices.robot or log.profile
    return log


def _surveyed(path: Path, choices: Choices) -> RobotLog:
    if path.name == "metadata.yaml" and path.is_file():
        path = path.parent
    if path.is_dir():
        for part in path.iterdir():  # a bag's library reads these itself
            if part.name == "metadata.yaml" or {*part.suffixes} & {*_SUFFIXES.values()}:
                note_read(part)
        if (path / "metadata.yaml").is_file():
            return BagLog(path, choices, ros1=False)
        path = _only_file(path)
    elif path.exists() and not path.is_file():
        cause = "a log is read twice, so it cannot be a pipe or a device"
        raise InputError.at(Place(str(path)), cause, "Save it to a file first.")
    start = read_bytes(path, 4096)
    if start.startswith(b"#ROSBAG"):
        return BagLog(path, choices, ros1=True)
    for magic, suffix in _SUFFIXES.items():
        if not start.startswith(magic):
            continue
        if suffix == ".mcap" and _is_recording(start):
            from treebot.recording.logs._recordings import RecordingLog

            return RecordingLog(path, choices)
        if path.suffix != suffix:
            cause = "this is a rosbag2 file under another name"
            raise InputError.at(Place(str(path)), cause, f"End its name with {suffix}.")
        return BagLog(path, choices, ros1=False)
    return CarmenLog(path, choices)


def _is_recording(start: bytes) -> bool:
    """Whether an MCAP file's header, which names its profile and its writer, is treebot's."""
    return b"treebot" in start[17 : 17 + int.from_bytes(start[9:17], "little")]


def _only_file(folder: Path) -> Path:
    """The storage file of a rosbag2 whose recorder never wrote its metadata."""
    files = sorted(file for file in folder.iterdir() if file.suffix in _SUFFIXES.values())
    if len(files) != 1:
        names = ", ".join(sorted(file.name for file in folder.iterdir())[:20]) or "nothing"
        cause = "this folder is no rosbag2: it has no metadata.yaml"
        remedy = f"Name one log, or run `ros2 bag reindex`. It holds: {names}."
        raise InputError.at(Place(str(folder)), cause, remedy)
    return files[0]
