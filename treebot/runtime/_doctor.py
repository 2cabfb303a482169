"""What is installed and usable on this machine, and which of a robot's devices answer."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from importlib.metadata import EntryPoint
from typing import Any, NamedTuple, get_args

import numpy as np

from treebot.backend import Backend, Setup, Survey
from treebot.devices import KINDS, Device, DeviceSpec, Driver, NoReading, Reading
from treebot.devices.ranges import Scan
from treebot.errors import InputError, TreebotError
from treebot.files.document import place_of
from treebot.robot._faults import Faults
from treebot.robot._profile import SIMULATORS, Profile
from treebot.runtime._idle import idle_robot
from treebot.runtime._plugins import entry_points
from treebot.runtime.estimator import Estimator
from treebot.runtime.robot import Robot
from treebot.scenario._own_code import backend_named, modules_of
from treebot.worlds.world import load_world

_OUTSIDE = ("vision_server", "ros_graph")
"""Drivers whose far end the simulator does not start."""
_LISTENING = 1.2
"""Seconds for which a device is read, so that one that speaks once and stops is found."""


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


def examine(
    profile: Profile, backend_name: str, leaves: Iterable[str] = ()
) -> tuple[list[Finding], Survey]:
    """`probe_devices`, with the back end's survey of its link."""
    world = load_world(profile.world, place_of(profile.source, ["world"]))
    own = modules_of(profile, leaves)
    setup = Setup({profile.name: profile}, world, Faults(), 0, profile.period, _modules=own)
    cls = backend_named(backend_name, own)
    offered = profile.wiring(cls.name).devices
    found = {name: Finding(name, None, f"not on {cls.name}") for name in profile.devices}
    drivers: dict[str, Driver[Any, Any]] = {}
    with ExitStack() as connections:
        backend = cls(setup)
        connections.callback(_try, cls.name, backend.close)

        def connect(name: str) -> str:
            drivers[name] = backend.connect(profile.name, name)
            connections.callback(_release, drivers[name])
            return ""

        for name in offered:
            if (
                cls.name in SIMULATORS
                and KINDS.get(profile.devices[name].kind).default_driver in _OUTSIDE
            ):
                found[name] = Finding(name, None, "not simulated: it is a program of its own")
            else:
                found[name] = _try(name, partial(connect, name))
        link = _try(cls.name, backend.open)
        for name, driver in drivers.items():
            found[name] = _try(name, driver.open) if link.ok else link._replace(name=name)
        for name, driver in drivers.items():
            if found[name].ok and isinstance(driver, Estimator):
                found[name] = _try(name, partial(_require_inputs, driver, profile, offered, found))
        if usable := {name: driver for name, driver in drivers.items() if found[name].ok}:
            found |= _listen(profile, usable, backend)
        survey = backend.survey() if link.ok else Survey()
    return list(found.values()), survey


def _require_inputs(
    estimator: Estimator[Any, Any],
    profile: Profile,
    offered: Iterable[str],
    found: dict[str, Finding],
) -> str:
    for name in estimator.choose_inputs({name: profile.devices[name] for name in offered}):
        if not found[name].ok:
            raise TreebotError(f"it needs {name}, which does not work")
    return ""


def _listen(
    profile: Profile, drivers: dict[str, Driver[Any, Any]], backend: Backend
) -> dict[str, Finding]:
    """Read every device for `_LISTENING`, and for as long as one is still within its timeout."""
    sensors = [name for name in drivers if _senses(profile.devices[name])]
    found = {name: Finding(name, True, "takes commands") for name in drivers}
    with closing(idle_robot(profile, drivers, backend)) as robot:
        began = backend.now()
        try:
            robot.setup()
            while sensors:
                robot.decide(now := backend.now())
                for name in sensors:
                    found[name] = _hear(robot.devices[name], drivers[name], now - began)
                sensors = [name for name in sensors if _worth_more(robot, found[name], now - began)]
                backend.advance(now + backend.setup.period)
        except (Exception, SystemExit) as error:  # the link is lost, or an estimator cannot work
            estimators = [name for name in sensors if isinstance(drivers[name], Estimator)]
            blamed = estimators if not robot.ticks else sensors
            found |= {name: _failed(name, error) for name in blamed or sensors}
    return found


def _hear(device: Device[Any, Any], driver: Driver[Any, Any], waited: float) -> Finding:
    name, spec = device.name, device.spec
    try:
        reading = device.read()
    except NoReading:
        remedy = device._invalid or driver.diagnose() or "Check the device."
        cause = f"no reading{_source(driver)} within {spec.timeout:g} s. {remedy}"
        if spec.startup or waited <= spec.timeout:
            return Finding(name, None, f"not started yet: {cause}")
        return Finding(name, False, cause)
    except (Exception, SystemExit) as error:
        return _failed(name, error)
    if lack := getattr(driver, "lack", ""):
        return Finding(name, None, lack)
    if isinstance(reading, Scan) and getattr(spec, "beams", None) and waited > spec.timeout:
        dead = [n for n in range(len(reading.beams)) if reading._silence_of(np.array([n]))]
        if dead:
            return Finding(name, False, f"nothing comes from beams {', '.join(map(str, dead))}")
    kind = next(cls for cls in type(reading).__mro__ if not cls.__name__.startswith("_"))
    return Finding(name, True, f"{kind.__name__}{_source(driver)}")


def _worth_more(robot: Robot, finding: Finding, waited: float) -> bool:
    if finding.ok is False:
        return False
    starting = finding.detail.startswith("not started")
    return waited <= (robot.devices[finding.name].spec.timeout if starting else _LISTENING)


def _source(driver: Driver[Any, Any]) -> str:
    return f" from {driver.source}" if driver.source else ""


def _senses(spec: DeviceSpec) -> bool:
    """A kind that only takes commands names the bare `Reading` as what it gives."""
    bases = getattr(KINDS.get(spec.kind), "__orig_bases__", ())
    return not any(get_args(base)[:1] == (Reading,) for base in bases)


def _release(driver: Driver[Any, Any]) -> None:
    for step in (driver.stop, driver.close):
        with suppress(Exception, SystemExit):
            step()


def _try(name: str, action: Callable[[], str | None]) -> Finding:
    try:
        return Finding(name, True, action() or "")
    except (Exception, SystemExit) as error:
        return _failed(name, error)


def _failed(name: str, error: BaseException) -> Finding:
    if isinstance(error, InputError):
        return Finding(name, False, str(error.problems[0]))
    kind = "" if isinstance(error, TreebotError) else f"{type(error).__name__}: "
    return Finding(name, False, kind + str(error).partition("\n")[0])
