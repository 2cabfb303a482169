import time
from pathlib import Path
from typing import Annotated

import typer

from treebot.cli import arguments as shared
from treebot.cli import log_arguments as logs
from treebot.cli.problems import escaped
from treebot.errors import InputError, Place
from treebot.files._writer import together


def command(
    log_path: logs.LogPath,
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="MAP.yaml", help="The map_server map to write."),
    ],
    robot: logs.Robot = None,
    trajectory: logs.Trajectory = None,
    plot: logs.Plot = None,
    resolution: Annotated[float, typer.Option(help="The side of a cell, in metres.")] = 0.05,
    scan: logs.ScanTopic = None,
    odom: logs.OdomTopic = None,
    imu: logs.ImuTopic = None,
    mount: logs.Mount = None,
    only: logs.Only = None,
    as_json: shared.Json = False,
) -> None:
    """Map a building from a robot's log, by lidar SLAM."""
    from treebot.planning.map_writer import _claim_map, write_map
    from treebot.recording.logs._mapping import map_log
    from treebot.recording.logs._trajectory import length

    began = time.perf_counter()
    if not 0.01 <= resolution <= 1:
        cause = f"expected from 0.01 to 1 m, got {resolution}"
        raise InputError.at(Place("--resolution"), cause, "0.05 suits most buildings.")
    logs.check_outputs([log_path], [("-o", output), ("--trajectory", trajectory), ("--plot", plot)])
    _claim_map(output, "-o")
    log = logs.load_log(log_path, robot, mount, scan=scan, odom=odom, imu=imu, only=only)
    with logs.showing_progress("Mapping", log) as progress:
        result = map_log(log, resolution, progress)
    made, states, distance = result.map, result.states, length(result.path)
    with together():
        write_map(output, made.grid)
        logs.save_path(trajectory, plot, made.grid, result.path, states, made.open_loops)
    height, width = (round(cells * resolution, 6) for cells in made.grid.occupancy.shape)
    unsure, lost, passed = states.count("unsure"), states.count("lost"), states[-1] != "lost"
    if lost or unsure > len(states) / 5:
        doubt = f"{unsure:,} scans were placed by odometry, and {lost:,} were left out as lost"
        typer.echo(f"warning: {doubt}. Look at the map before you use it.", err=True)
    for x, y in made.open_loops:
        cause = (
            f"a loop seems to be open near ({x:.1f}, {y:.1f}), so the map may be torn or doubled"
        )
        remedy = "Look there with --plot. Driving further along the old way helps to close it."
        typer.echo(f"warning: {cause}. {remedy}", err=True)
    with shared.json_output(as_json) as print_json:
        if as_json:
            print_json(
                {
                    "passed": passed,
                    "map": str(output),
                    "size": [width, height],
                    "resolution": resolution,
                    "pose": result.path[-1][1],
                    "scans": len(states),
                    "unsure": unsure,
                    "lost": lost,
                    "keyframes": made.keyframes,
                    "loop_closures": made.closures,
                    "rejected_closures": made.rejected_closures,
                    "open_loops": made.open_loops,
                    "source": log.source,
                    "distance": distance,
                    "duration": log.duration,
                    "wall_time": time.perf_counter() - began,
                }
            )
        else:
            word, colour = ("MAPPED", "green") if passed else ("ENDED LOST", "red")
            if passed and made.open_loops:
                word, colour = "MAPPED, WITH AN OPEN LOOP", "yellow"
            typer.echo(
                f"{typer.style(word, colour, bold=True)} {escaped(str(output))}: "
                f"{width:.1f} by {height:.1f} m\n{len(states):,} scans over {distance:.1f} m, "
                f"with {made.closures:,} loop closures"
            )
    raise typer.Exit(0 if passed else 1)
