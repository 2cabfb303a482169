"""The public CARMEN logs, and the relation error of Kümmerle et al. (2009) that scores them."""

from pathlib import Path

import numpy as np

from treebot.geometry import ORIGIN, Pose

LOGS = Path(__file__).resolve().parents[2] / "shared" / "data" / "logs" / "carmen"
NAMES = ["intel", "fr079"]


def log_path(name):
    return LOGS / f"{name}.clf.bz2"


def reference(name):
    """The laser's poses in the published corrected log, by stamp."""
    rows = [line.split() for line in (LOGS / f"{name}.reference.txt").read_text().splitlines()]
    return {row[0]: Pose(*map(float, row[1:])) for row in rows if row[0] != "#"}


def relation_errors(name, path, mount=None):
    """Metres by which `path`, stamped poses, misses each relation that it covers.

    With `mount`, each pose is first moved to there. A stamp that is no scan's is given
    the pose of the nearest scan.
    """
    path = sorted((float(stamp), pose.compose(mount) if mount else pose) for stamp, pose in path)
    stamps, relations = (
        np.array([stamp for stamp, _ in path]),
        np.loadtxt(LOGS / f"{name}.relations"),
    )
    nearest = np.searchsorted((stamps[1:] + stamps[:-1]) / 2, relations[:, :2])
    covered = (np.abs(stamps[nearest] - relations[:, :2]) < 0.05).all(axis=1)
    return np.array(
        [
            path[first][1].relative(path[second][1]).distance_to(relation[2:4])
            for (first, second), relation in zip(nearest[covered], relations[covered], strict=True)
        ]
    )


def describe(name, log, path):
    """The score of a path of the laser, and what it would be were the relations of the base."""
    base = relation_errors(name, path, log.laser_on_base.relative(ORIGIN)).mean()
    laser = relation_errors(name, path).mean()
    return f"relation error {100 * laser:.2f} cm (as the base's, {100 * base:.2f})"
