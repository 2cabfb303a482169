"""How a base follows its commands: after a delay, along ramps, and up to a top speed."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from treebot.calibration._drive import Drive
from treebot.calibration._fitted import Findings, Fitted, assessed
from treebot.devices._calibration import WheelCorrection
from treebot.geometry import Floats

_MOST_CHANGES = 4000  # of command, that are used
_LONGEST_DELAY = 1.5
_TIMEOUT = 0.6  # seconds for which a base is taken to obey a command that is not repeated
_SAMPLING = 0.04  # seconds: quicker odometry is thinned to this
_STRETCH = 15.0  # seconds
_STEPS = "Start and stop sharply, ten times."
AXES = {
    "speed": ("acceleration", "deceleration"),
    "turn_rate": ("turn_acceleration", "turn_deceleration"),
}


class Model(NamedTuple):
    delay: float = 0.1
    gain: float = 1.0
    rise: float = 0.2
    """Seconds that it takes to gain the speed of the log's largest command."""
    fall: float = 0.2
    top: float = math.inf
    """As a share of that command."""


class Axis:
    """The commands and the motion along one axis, as shares of the largest command."""

    def __init__(self, times: Floats, wanted: Floats, stamps: Floats, travelled: Floats) -> None:
        self.largest = float(np.abs(wanted).max())
        changes = np.flatnonzero(np.diff(wanted, prepend=math.nan) != 0)
        end = times[changes[_MOST_CHANGES]] if len(changes) > _MOST_CHANGES else math.inf
        changes = changes[:_MOST_CHANGES]
        self.times, self.wanted = times[changes], wanted[changes] / self.largest
        thinned = np.unique((stamps - stamps[0]) // _SAMPLING, return_index=True)[1]
        self.stamps = stamps[thinned]
        self.speeds = np.diff(travelled[thinned]) / np.diff(self.stamps) / self.largest
        ends = self.stamps[1:]
        latest = np.searchsorted(times, ends) - 1
        held = (ends - times[latest] < _TIMEOUT) | (wanted[latest] == 0)
        self.used = (latest >= 0) & held & (ends < end)
        self.model = Model()

    def predicted(self, model: Model) -> Floats:
        """The mean speed between each two stamps."""
        times, speeds = self._ramps(model)
        covered = np.cumsum(np.diff(times) * (speeds[1:] + speeds[:-1]) / 2)
        at = np.maximum(self.stamps - model.delay, times[0])
        knot = (np.searchsorted(times, at, side="right") - 1).clip(0, len(times) - 2)
        since = (at - times[knot]) * (speeds[knot] + np.interp(at, times, speeds)) / 2
        means: Floats = np.diff(np.append(0.0, covered)[knot] + since) / np.diff(self.stamps)
        return means

    def _ramps(self, model: Model) -> Floats:
        """The times and the speeds at which the slope changes."""
        goals = np.clip(self.wanted * model.gain, -model.top, model.top).tolist()
        times = self.times.tolist()
        ends, knots, speed = [*times[1:], max(times[-1], self.stamps[-1]) + 1], [], 0.0
        for time, end, goal in zip(times, ends, goals, strict=True):
            knots.append((time, speed))
            for aim in (0.0, goal) if speed * goal < 0 else (goal,):
                slowness = model.rise if abs(aim) > abs(speed) else model.fall
                if time + abs(aim - speed) * slowness >= end:
                    speed += math.copysign((end - time) / slowness, aim - speed)
                    break
                time, speed = time + abs(aim - speed) * slowness, aim
                knots.append((time, speed))
        return np.array([*knots, (ends[-1], speed)]).T

    def _residuals(self, values: Floats) -> Floats:
        residuals: Floats = (self.predicted(Model(*values.tolist())) - self.speeds)[self.used]
        return residuals

    def _solved(self, start: tuple[float, ...]) -> Any:
        count = len(start)
        limits = [-0.2, 0.05, 1e-3, 1e-3, 0.01][:count], [_LONGEST_DELAY, 20, 30, 30, 20][:count]
        options = {"loss": "soft_l1", "f_scale": 0.1, "xtol": 1e-4, "ftol": 1e-4, "max_nfev": 25}
        return least_squares(self._residuals, np.clip(start, *limits), bounds=limits, **options)

    def fit(self) -> dict[str, Fitted]:
        """Each number of the model, or nothing if the motion does not follow the commands."""
        if self.used.sum() < 40 or len(self.times) < 5:
            return {}
        delays = np.arange(0.0, _LONGEST_DELAY, 0.1)
        delay = min(delays, key=lambda each: np.abs(self._residuals(np.array([each]))).sum())
        best = self._solved((delay / 2, 1.0, 0.2 + delay / 2, 0.2 + delay / 2))
        fastest = float(np.quantile(np.abs(self.speeds[self.used]), 0.98))
        if fastest < 0.95:
            limited = self._solved((best.x[0], 1.0, *best.x[2:], fastest))
            best = limited if limited.cost < 0.7 * best.cost else best
        self.model = Model(*best.x.tolist())
        if np.abs(best.fun).sum() > 0.5 * np.abs(self.speeds[self.used]).sum():
            return {}
        interval = float(np.median(np.diff(self.stamps)))
        residuals = best.fun / (1 + (best.fun / 0.1) ** 2) ** 0.25
        samples = np.arange(len(residuals))
        fits = assessed(best.x, best.jac, residuals, samples, math.ceil(_STRETCH / interval))
        # A ramp's two ends are seen no more finely than odometry comes.
        floors = interval / 2, 0.0, interval / 2, interval / 2, 0.0
        return {
            name: fit.widened(floor)
            for name, fit, floor in zip(Model._fields, fits, floors, strict=False)
        }


class Response(NamedTuple):
    findings: Findings
    axes: dict[str, Axis]
    """Those that follow their commands."""


def fit_response(drive: Drive, wheels: WheelCorrection) -> Response:
    commands = np.array(sorted(drive.signals.commands)).reshape(-1, 3)
    commands = commands[np.isfinite(commands).all(axis=1)]
    names = ["command_delay", *(name for axis, ramps in AXES.items() for name in (axis, *ramps))]
    if not len(commands):
        cause = f"The log has no commands. Record them too, such as cmd_vel. {_STEPS}"
        return Response(dict.fromkeys(names, cause), {})
    found: Findings = dict.fromkeys(
        names, f"Too few changes of command show in the motion. {_STEPS}"
    )
    axes, delays = {}, []
    motions = (drive.shifts.real, wheels.stretch), (drive.turns, wheels.turn)
    for name, wanted, (moves, scale) in zip(AXES, commands.T[1:], motions, strict=True):
        if not wanted.any():
            continue
        began = drive.times[0]  # seconds since 1970 leave too few digits for a delay
        axis = Axis(commands[:, 0] - began, wanted, drive.times - began, np.cumsum(moves))
        if fits := axis.fit():
            axes[name] = axis
            found |= _limits(name, fits, axis.largest * scale)
            delays += [fits["delay"]] if fits["delay"].bound < 0.25 else []
    if delays:
        found["command_delay"] = _pooled(delays)
    return Response(found, axes)


def _limits(name: str, fits: dict[str, Fitted], largest: float) -> Findings:
    reached = f"It kept up with every command, up to {largest * fits['gain'].value:.2f}."
    found: Findings = {name: f"{reached} Command more than it can do, and then half as much."}
    if (top := fits.get("top")) and top.bound < 0.2 * top.value:
        found[name] = top.scaled(largest)
    for ramp, fit in zip(AXES[name], (fits["rise"], fits["fall"]), strict=True):
        if fit.bound < fit.value / 3:
            rate = largest / fit.value
            found[ramp] = Fitted(rate, largest / (fit.value - fit.bound) - rate)
        else:
            found[ramp] = f"Its ramps are too short or too few to measure. {_STEPS}"
    return found


def _pooled(delays: list[Fitted]) -> Fitted:
    """Both axes are read from the same stamps, so two are no surer than the better one."""
    best = min(delays, key=lambda fit: fit.bound)
    value = float(np.average([fit.value for fit in delays], weights=[f.bound**-2 for f in delays]))
    variation = max(abs(fit.value - value) + best.variation for fit in delays)
    return Fitted(max(value, 0.0), best.bound, variation)
