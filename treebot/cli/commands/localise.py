import math
import time
from typing import TYPE_CHECKING, Annotated

import typer

from treebot.cli import arguments as shared
from treebot.cli import log_arguments as logs
from treebot.errors import InputError, Place
from treebot.geometry import Pose

if TYPE_CHECKING:
    from treebot.planning.grid import Grid


def command(
    log_path: logs.LogPath,
    map_name: Annotated[str, shared.option("--map", "MAP.yaml", "A map_server map, or a world.")],
    start: Annotated[
        str | None, shared.option("--start", "X,Y,YAW", "Roughly where; searched for if absent.")
    ] = None,
    robot: logs.Robot = None,
    trajectory: logs.Trajectory = None,
    plot: logs.Plot = None,
    scan: logs.ScanTopic = None,
    odom: logs.OdomTopic = None,
    imu: logs.ImuTopic = None,
    mount: logs.Mount = None,
    only: logs.Only = None,
    seed: Annotated[int, typer.Option(help="Of the poses that are tried.", min=0)] = 0,
    as_json: shared.Json = False,
) -> None:
    """Follow a robot's log on a known map. Exits 1 if it is never found, or ends lost."""
    from treebot.recording.logs._localising import localise
    from treebot.recording.logs._trajectory import length

    began, pose = time.perf_counter(), shared.parse_start(start)
    grid = _load_map(map_name)
    _check_start(grid, pose)
    logs.check_outputs([log_path], [("--trajectory", trajectory), ("--plot", plot)])
    log = logs.load_log(log_path, robot, mount, scan=scan, odom=odom, imu=imu, only=only)
    with logs.showing_progress("Localising", log) as progress:
        result = localise(log, grid, pose, seed, progress)
    logs.save_path(trajectory, plot, grid, result.path, result.states)
    last, counts, distance = result.last, result.counts, length(result.path)
    passed = last.state != "lost" and counts["tracking"] > 0
    with shared.json_output(as_json) as print_json:
        if as_json:
            print_json(
                {
                    "passed": passed,
                    "status": last.state,
                    "reason": last.reason,
                    "pose": last.pose,
                    "position_sigma": last.position_sigma,
                    "yaw_sigma": last.yaw_sigma,
                    "scans": len(result.path),
                    **{state: counts[state] for state in ("tracking", "unsure", "lost")},
                    "source": log.source,
                    "distance": distance,
                    "duration": log.duration,
                    "wall_time": time.perf_counter() - began,
                }
            )
        else:
            x, y, yaw = last.pose
            word = typer.style(last.state.upper(), "green" if passed else "red", bold=True)
            typer.echo(
                f"{word} at {x:.2f}, {y:.2f}, {math.degrees(yaw):.0f}°, "
                f"σ {last.position_sigma:.2f} m: {last.reason}\n"
                f"{len(result.path):,} scans over {distance:.1f} m: {counts['tracking']:,} "
                f"tracking, {counts['unsure']:,} unsure, {counts['lost']:,} lost"
            )
    raise typer.Exit(0 if passed else 1)


def _load_map(name: str) -> "Grid":
    from treebot.planning.grid import FREE
    from treebot.worlds.floor_plan import floor_plan
    from treebot.worlds.world import load_world

    grid = floor_plan(load_world(name, Place("--map")), 0.05)
    if grid.occupancy.max() < 65 or not (grid.occupancy == FREE).any():
        cause = f"'{name}' lacks either walls or free floor"
        raise InputError.at(Place("--map"), cause, "Check its image, `negate` and thresholds.")
    return grid


def _check_start(grid: "Grid", start: Pose | None) -> None:
    if start and not (max(map(abs, start)) < 1e9 and grid.contains(grid.cell_at(start))):
        cause = f"({start.x:g}, {start.y:g}) is off the map"
        raise InputError.at(Place("--start"), cause, "Give a pose on it, or leave --start out.")
