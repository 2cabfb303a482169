"""Finding Gazebo, which lives in an environment of its own, and what its programs need."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from treebot.errors import DeviceError

_HOME = "~/.local/share/treebot/gazebo"
"""Where `make gazebo` puts it."""
_PACKAGES = "gz-sim=10 gz-transport-python gz-msgs-python python=3.11"
_INSTALL = f"micromamba create -y -p {_HOME} -c conda-forge {_PACKAGES}"
_OLDEST = 8
_OF_OTHER_ENVIRONMENTS = ("PYTHON", "LD_LIBRARY_PATH", "QT_", "GZ_CONFIG_PATH", "GEM_", "RUBY")
_FOLDERS = {
    "OGRE_RESOURCE_PATH": "lib/OGRE",
    "OGRE2_RESOURCE_PATH": "lib/OGRE-Next",
    "GEM_HOME": "share/rubygems",
}
"""What activating a conda environment would set."""


class Installation(NamedTuple):
    prefix: Path
    version: int
    module: str
    """The name of gz-sim's Python bindings."""

    @property
    def python(self) -> Path:
        return self.prefix / "bin" / "python3"

    @property
    def gz(self) -> Path:
        return self.prefix / "bin" / "gz"

    def environment(self) -> dict[str, str]:
        """For its programs. A sourced ROS, or OpenCV's Qt, would lend them the wrong libraries."""
        variables = dict(os.environ)
        if (self.prefix / "conda-meta").is_dir():
            foreign = [name for name in variables if name.startswith(_OF_OTHER_ENVIRONMENTS)]
            variables = {name: value for name, value in variables.items() if name not in foreign}
            variables |= {name: str(self.prefix / inner) for name, inner in _FOLDERS.items()}
            variables["CONDA_PREFIX"] = str(self.prefix)
        path = os.pathsep.join([str(self.prefix / "bin"), variables.get("PATH", os.defpath)])
        return variables | {"PATH": path}


def find_gazebo() -> Installation:
    """The one that TREEBOT_GAZEBO names; or else that of `gz`; or else that of `make gazebo`."""
    if named := os.environ.get("TREEBOT_GAZEBO"):
        prefixes = [Path(named).expanduser().absolute()]
    else:
        program = shutil.which("gz")
        prefixes = [*(Path(program).parents[1:2] if program else ()), Path(_HOME).expanduser()]
    for prefix in prefixes:
        for library in sorted(prefix.glob("lib/python3*/*-packages/gz/sim*.so"), reverse=True):
            module = library.name.partition(".")[0]
            version = int(module[3:] or 10)  # from 10 on, the name has no number
            if version >= _OLDEST and (prefix / "bin" / "python3").exists():
                return Installation(prefix, version, f"gz.{module}")
    where = f"in {named}, which TREEBOT_GAZEBO names" if named else "here"
    then = ", and unset TREEBOT_GAZEBO" if named else ""
    raise DeviceError(
        f"there is no Gazebo {_OLDEST} or later with its Python bindings {where}. "
        f"Install it with `{_INSTALL}`{then}."
    )


def probe() -> str:
    """What `treebot doctor` says."""
    gazebo = find_gazebo()
    done = subprocess.run(
        [gazebo.gz, "sim", "--versions"], env=gazebo.environment(), capture_output=True, text=True
    )
    version = re.search(r"\d+(\.\d+)+", done.stdout)
    return f"gz-sim {version[0] if version else gazebo.version}, in {gazebo.prefix}"
