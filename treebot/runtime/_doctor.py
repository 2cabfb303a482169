"""What is installed and usable on this machine, and which of a robot's devices answer."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from importlib.metadata import EntryPoint
from typing import Any, NamedTuple, get_args

from treebot.backend import BACKENDS, Backend, Setup, Survey
from treebot.devices import KINDS, DeviceSpec, Driver, Reading
from treebot.errors import InputError, Place, TreebotError
from treebot.files.document import place_of
from treebot.robot._faults import Faults
from treebot.robot._profile import Profile
from treebot.runtime._plugins import entry_points
from treebot.worlds.world import load_world


class Finding(NamedTuple):
    name: str
    ok: bool | None
    """None where there is nothing to try."""
    detail: str


def probe_software() -> Iterator[Finding]:
    """A finding for each `treebot.probes` entry point: a function that describes or raises."""
    for name, point in entry_points("treebot.probes").items():
        yield _try(name, partial(_probe, point))


def _probe(point: EntryPoint) -> str | None:
    description: str | None = point.load()()
    return description


def probe_devices(profile: Profile, backend_name: str) -> list[Finding]:
    """Connect to each device and read it. The only command that is sent is a stop."""
    return examine(profile, backend_name)[0]


def examine(profile: Profile, backend_name: str) -> tuple[list[Finding], Survey]:
    """`probe_devices`, with the back end's survey of its link."""
    world = load_world(profile.world, place_of(profile.source, ["world"]))
    setup = Setup({profile.name: profile}, world, Faults(), 0, profile.period)
    cls = BACKENDS.get(backend_name, Place("--backend"))
    offered = profile.wiring(cls.name).devices
    found = {name: Finding(name, None, f"not on {cls.name}") for name in profile.devices}
    drivers: dict[str, Driver[Any, Any]] = {}
    with ExitStack() as connections:
        backend = cls(setup)
        connections.callback(backend.close)

        def connect(name: str) -> str:
            drivers[name] = backend.connect(profile.name, name)
            connections.callback(_release, drivers[name])
            return ""

        found |= {name: _try(name, partial(connect, name)) for name in offered}
        link = _try(cls.name, backend.open)
        for name, driver in drivers.items():
            found[name] = _try(name, driver.open) if link.ok else link._replace(name=name)
        for name, driver in drivers.items():
            if found[name].ok:
                found[name] = _try(name, partial(_listen, backend, driver, profile.devices[name]))
                if not found[name].ok and profile.devices[name].startup:
                    found[name] = Finding(name, None, f"not started yet: {found[name].detail}")
                elif found[name].ok and (lack := getattr(driver, "lack", "")):
                    found[name] = Finding(name, None, lack)
        survey = backend.survey() if link.ok else Survey()
    return list(found.values()), survey


def _listen(backend: Backend, driver: Driver[Any, Any], spec: DeviceSpec) -> str:
    if not _senses(spec):
        return "takes commands"
    timeout = spec.timeout
    oldest = math.inf if spec.kind == "map" else timeout  # a map does not go stale
    deadline = backend.now() + timeout
    while backend.now() <= deadline:
        if (reading := driver.read()) is not None and backend.now() - reading.time <= oldest:
            return f"{type(reading).__name__}{_source(driver)}"
        backend.advance(backend.now() + backend.setup.period)
    remedy = driver.diagnose() or "Check the device."
    raise TreebotError(f"no reading{_source(driver)} within {timeout:g} s. {remedy}")


def _source(driver: Driver[Any, Any]) -> str:
    return f" from {driver.source}" if driver.source else ""


def _senses(spec: DeviceSpec) -> bool:
    """A kind that only takes commands names the bare `Reading` as what it gives."""
    bases = getattr(KINDS.get(spec.kind), "__orig_bases__", ())
    return not any(get_args(base)[:1] == (Reading,) for base in bases)


def _release(driver: Driver[Any, Any]) -> None:
    for step in (driver.stop, driver.close):
        with suppress(Exception):
            step()


def _try(name: str, action: Callable[[], str | None]) -> Finding:
    try:
        return Finding(name, True, action() or "")
    except InputError as error:
        return Finding(name, False, str(error.problems[0]))
    except Exception as error:
        kind = "" if isinstance(error, TreebotError) else f"{type(error).__name__}: "
        return Finding(name, False, kind + str(error).partition("\n")[0])
