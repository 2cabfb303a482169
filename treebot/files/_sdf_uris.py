"""Finding what a URI in an SDF file means, on this machine alone."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

from treebot.files._packages import find_package
from treebot.files._xml import parse_xml
from treebot.files.text import read_text

_SEARCHED = ("GZ_SIM_RESOURCE_PATH", "SDF_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH")
_FUEL = re.compile(
    r"https?://([^/]+)/[\d.]+/([^/]+)/models/([^/]+)(?:/(\d+|tip))?(?:/files)?/?(.*)"
)
_STOCK = re.compile(r"(?:model://|https?://fuel\.[^/]+/.*/openrobotics/models/)(ground.plane|sun)")
_PLANE = "<geometry><plane><normal>0 0 1</normal><size>100 100</size></plane></geometry>"
_SUBSTITUTES = {
    "ground": f"""<model name="ground_plane"><static>true</static><link name="link">
        <collision name="collision">{_PLANE}
        <surface><friction><ode><mu>100</mu><mu2>50</mu2></ode></friction></surface></collision>
        <visual name="visual">{_PLANE}
        <material><ambient>.8 .8 .8 1</ambient><diffuse>.8 .8 .8 1</diffuse></material></visual>
        </link></model>""",
    "sun": """<light name="sun" type="directional">
        <diffuse>.8 .8 .8 1</diffuse><direction>-.5 .1 -.9</direction></light>""",
}


def find_resource(uri: str, files: Sequence[Path]) -> Path | None:
    """The file or folder that `uri` means in the last of `files`, which the others led to."""
    found = (path for path in _candidates(uri, files) if os.path.exists(path))
    return next((Path(os.path.abspath(path)) for path in found), None)


def _candidates(uri: str, files: Sequence[Path]) -> Iterator[Path]:
    if uri.startswith(("http://", "https://")):
        yield from _in_fuel_cache(uri)
        return
    scheme, _, inner = uri.rpartition("://")
    searched = (os.environ.get(variable, "").split(os.pathsep) for variable in _SEARCHED)
    folders = [Path(folder) for each in searched for folder in each if folder]
    if scheme not in ("model", "package"):
        yield from (folder / os.path.expanduser(inner) for folder in (files[-1].parent, *folders))
        return
    yield from (folder / inner for folder in folders)
    name, _, rest = inner.partition("/")
    if package := find_package(name, files[-1]):
        yield package / rest
    for file in reversed(files):  # where a package's launch file would have Gazebo look
        for folder in file.parents[:3]:
            yield from (folder / inner, folder / "models" / inner)


def _in_fuel_cache(url: str) -> Iterator[Path]:
    """Where Gazebo keeps what it has downloaded, newest version first."""
    if found := _FUEL.fullmatch(unquote(url)):
        host, owner, name, version, inner = found.groups()
        cache = Path(os.environ.get("GZ_FUEL_CACHE_PATH") or Path.home() / ".gz" / "fuel")
        model = cache / host.lower() / owner.lower() / "models" / name.lower()
        versions = [each.name for each in model.glob("*") if each.name.isdecimal()]
        for each in sorted(versions, key=int, reverse=True):
            if version in (None, "tip", each):
                yield model / each / inner


def find_model(uri: str, files: Sequence[Path]) -> Path | None:
    """As `find_resource`, but for a model's folder it gives the newest SDF file that that lists."""
    path = find_resource(uri, files)
    if path is None or not path.is_dir():
        return path
    listed = [("", "model.sdf")]
    if os.path.isfile(config := path / "model.config"):
        entries = parse_xml(read_text(config), str(config)).children
        listed += [(e.attributes.get("version", "0"), e.text) for e in entries if e.tag == "sdf"]
    listed.sort(key=lambda entry: [int(part) for part in re.findall(r"\d{1,9}", entry[0])])
    return next((path / name for _, name in listed[::-1] if os.path.isfile(path / name)), None)


def plain_substitute(uri: str) -> str | None:
    """SDF for the ground plane or the sun, which most worlds take from Gazebo's own library."""
    found = _STOCK.fullmatch(unquote(uri).lower().rstrip("/0123456789"))
    return found and f'<sdf version="1.8">{_SUBSTITUTES[found[1][:6]]}</sdf>'


def absence(uri: str) -> tuple[str, str]:
    """The cause and the remedy, for a URI that was not found."""
    if uri.startswith(("http://", "https://")):
        model = found[0][: found.end(3)] if (found := _FUEL.fullmatch(uri)) else uri
        remedy = f"treebot downloads nothing. Get it with: gz fuel download -u '{model}'"
        return f"'{uri}' would need a download", remedy
    if uri.startswith(("model://", "package://")):
        name = uri.split("/")[2]
        remedy = f"Check the name, or add the folder that holds {name} to GZ_SIM_RESOURCE_PATH."
        return f"'{uri}' is not found", remedy
    return f"there is no file '{uri}'", "Check the path, which starts from this file's folder."
