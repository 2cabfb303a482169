"""What `treebot localise`, `map` and `calibrate` share: their log, its flags and their outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console

from treebot.cli.arguments import option, parse_start
from treebot.cli.problems import escaped
from treebot.cli.progress_bar import progress_bar
from treebot.errors import InputError, Place
from treebot.files._ledger import note_read, real_path
from treebot.files._writer import claim, together, write_atomically

if TYPE_CHECKING:
    from treebot.geometry import Point
    from treebot.planning.grid import Grid
    from treebot.recording.logs._log import RobotLog
    from treebot.recording.logs._trajectory import StampedPose

LogPath = Annotated[
    Path,
    typer.Argument(
        metavar="LOG",
        help="A rosbag2, a ROS 1 bag, a CARMEN log or a treebot recording.",
        show_default=False,
    ),
]
Robot = Annotated[
    str | None, option("--robot", "PROFILE", "Gives a calibration, and a mount for lack of TF.")
]
ScanTopic = Annotated[str | None, option("--scan", "TOPIC", "The lidar, where there are several.")]
OdomTopic = Annotated[str | None, option("--odom", "TOPIC", "A bag's odometry, or tf.")]
ImuTopic = Annotated[str | None, option("--imu", "TOPIC", "Take turns from this IMU's gyro.")]
Mount = Annotated[str | None, option("--mount", "X,Y,YAW", "Where the lidar is on the robot.")]
Only = Annotated[str | None, option("--only", "ROBOT", "The robot, in a recording of several.")]
Trajectory = Annotated[
    Path | None, option("--trajectory", "F.tum", "Save the pose at each scan, in TUM's format.")
]
Plot = Annotated[Path | None, option("--plot", "F.png", "Draw the map and the path.")]


def load_log(path: Path, robot: str | None, mount: str | None, **topics: str | None) -> RobotLog:
    from treebot.recording.logs._log import Choices
    from treebot.recording.logs._opening import open_log
    from treebot.robot._profile import load_profile

    try:
        pose = parse_start(mount)
    except InputError as error:
        problem = error.problems[0]
        raise InputError.at(Place("--mount"), problem.cause, problem.remedy) from None
    profile = load_profile(robot, Place("--robot")) if robot else None
    return open_log(path, Choices(mount=pose, robot=profile, **topics))


def check_outputs(inputs: Sequence[Path], outputs: Sequence[tuple[str, Path | None]]) -> None:
    """Refuse, before the work, an output that cannot be written or that would replace an input."""
    for path in inputs:
        note_read(path)
    for flag, output in outputs:
        if output is None:
            continue
        claim(output, flag, {"--plot": (".png",), "-o": (".yaml", ".yml")}.get(flag, ()))
        real = Path(real_path(output))
        if (real.name == "metadata.yaml" or real.suffix in (".db3", ".mcap")) and real.exists():
            cause = f"'{output}' is already an input, or part of another log"
            raise InputError.at(Place(flag), cause, "Choose another name.")


@contextmanager
def showing_progress(verb: str, log: RobotLog) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the count of scans done.

    A terminal gets a bar. Otherwise a long log gets a line now and then, on standard error.
    """
    piped, tenth = not Console(stderr=True).is_terminal, max(log.count // 10, 450)
    with progress_bar(verb, log.count) as update:

        def show(scans: int) -> None:
            update(completed=scans)
            if piped and scans % tenth == 0:
                typer.echo(f"{verb}: {scans:,} of {log.count:,} scans", err=True)

        yield show
    for note in log.notes:
        typer.echo(f"note: {escaped(note)}", err=True)


def save_path(
    trajectory: Path | None,
    plot: Path | None,
    grid: Grid,
    path: Sequence[StampedPose],
    states: Sequence[str] = (),
    open_loops: Sequence[Point] = (),
) -> None:
    from treebot.recording.logs._picture import path_picture
    from treebot.recording.logs._trajectory import tum_text

    with together():
        if trajectory:
            write_atomically(trajectory, tum_text(path))
        if plot:
            import cv2

            picture = path_picture(grid, [pose for _, pose in path], states, open_loops)
            write_atomically(plot, cv2.imencode(".png", picture)[1].tobytes())
