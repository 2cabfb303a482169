"""A robot round an Arduino: its port, motors and sensors, in our simulator's world."""

import math
import os
import select
import threading
import time
import tty

from support.rigs import variant, without_firmware
from treebot.robots.drivers.arduino._backend import ArduinoBackend
from treebot.robots.drivers.sim.backend import SimBackend

STEP = 0.005
TOP_RATE, FRICTION, LAG = 12.0, 20, 0.05
"""A motor's rad/s at full PWM, the PWM that it needs to turn at all, and its time constant."""
NO_ECHO = 18_500
"""The microseconds of a Parallax PING's pulse when nothing is in range."""
SENSORS = {
    "bumper": {"kind": "switch", "senses": "bump"},
    "lights": {"kind": "led", "count": 2},
    "dial": {"kind": "number"},
    "battery": {},
    "sonar": {"kind": "ranges", "technology": "sonar", "max_range": 3, "height": 0.1}
    | {"beams": [[0.11, 0, 0], [0, 0.17, "90 deg"]]},
    "infrared": {"kind": "ranges", "technology": "infrared", "max_range": 0.8, "height": 0.1}
    | {"min_range": 0.1, "beams": [[0, 0.17, "90 deg"], [0, -0.17, "-90 deg"]]},
}
PINS = {
    "bumper": {"pin": 4},
    "lights": {"pins": [11, 17]},
    "dial": {"pin": "A0", "scale": 4, "offset": -1},
    "battery": {"pin": "A1", "scale": 3},
    "sonar": {"pins": [7, 8]},
    "infrared": {"pins": ["A2", 6], "curve": [[0.1, 2.5], [0.25, 1.0], [0.8, 0.3125]]},
}


def profile_for(folder, *sensors, base=None, pins=None, **link):
    """An Articubot with these `SENSORS`."""
    wiring = {name: PINS[name] | (pins or {}) for name in sensors} | {"base": base or {}}
    devices = {name: SENSORS[name] for name in sensors} | {"lidar": None}
    backends = {"arduino": link | {"devices": wiring}}
    return variant(folder, "articubot", world="empty", devices=devices, backends=backends)


class Board:
    """Serves a pseudo-terminal, `port`, in real time until `take_over` is called."""

    def __init__(self, setup, chip, *, ticks_per_turn=3436, boot_time=0.0):
        (self.robot,) = setup.robots
        self.sim = SimBackend(without_firmware(setup))
        devices = setup.robots[self.robot].devices
        self._spec, self._ticks = devices["base"], ticks_per_turn / math.tau
        sensed = {"base", "bumper", "sonar", "infrared"} & set(devices)
        self._sensed = {name: self.sim.connect(self.robot, name) for name in sensed}
        self._new_chip, self.chip, self.boot_time, self._starts_at = chip, None, boot_time, 0.0
        self.time, self.rates, self.angles = 0.0, [0.0, 0.0], [0.0, 0.0]
        self.motor_signs, self.encoder_signs, self.swapped = [1, 1], [1, 1], False
        self.volts, self.dead_pings, self.first_count = {0: 0.0, 1: 4.0}, set(), 0
        self.connected, self.after_step = True, lambda: None
        self._was_open = self._zeroing = self._hides_ok = False
        self._line, far_end = os.openpty()
        tty.setraw(far_end)
        self.port = os.ttyname(far_end)
        os.close(far_end)
        self._taken_over = threading.Event()
        self._thread = threading.Thread(target=self._keep_time, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.take_over()
        self.hang_up()
        self.sim.close()

    def _keep_time(self):
        began = time.monotonic()
        while not self._taken_over.wait(max(0.0, began + self.time - time.monotonic())):
            self.step()

    def take_over(self):
        self._taken_over.set()
        self._thread.join()

    def reboot(self):
        """The pins let go, and what comes is lost until the boot loader has finished."""
        self.chip, self._starts_at = None, self.time + self.boot_time

    def zero_counts(self):
        """As the firmware's `r` does, unknown to the client."""
        self._zeroing = True

    def silence(self):
        self.connected = False

    def hang_up(self):
        """As unplugging USB does, from a board that has a supply of its own."""
        if self._line is not None:
            os.close(self._line)
        self._line, self.connected = None, False

    def wait(self, duration):
        self.take_over()
        for _ in range(round(duration / STEP)):
            self.step()

    def _receive(self):
        if not self.connected:
            return b""
        try:
            data = os.read(self._line, 4096) if select.select([self._line], [], [], 0)[0] else b""
        except OSError:  # nobody has the port open
            self._was_open = False
            return b""
        if not self._was_open:  # DTR resets the board
            self._was_open = True
            self.reboot()
        return data

    def step(self):
        received = self._receive()
        if self.chip is None and self.time >= self._starts_at:
            self.chip = self._new_chip()
            self.chip.counts(self.first_count, self.first_count)
            self._sense()
        if self._zeroing and received.startswith(b"\r"):
            received, self._zeroing, self._hides_ok = b"r\re" + received, False, True
        order = slice(None, None, -1 if self.swapped else 1)
        pwm = (self.chip.pwm if self.chip else (0, 0))[order]
        for side in (0, 1):
            drive = math.copysign(max(0, abs(pwm[side]) - FRICTION), pwm[side]) / (255 - FRICTION)
            self.rates[side] += (
                (self.motor_signs[side] * TOP_RATE * drive - self.rates[side]) * STEP / LAG
            )
            self.angles[side] += self.rates[side] * STEP
        counting = [
            s * r * self._ticks for s, r in zip(self.encoder_signs, self.rates, strict=True)
        ]
        said = self.chip.run(round(STEP * 1e6), counting[order], received) if self.chip else b""
        if self._hides_ok and said.startswith(b"OK\r\n"):
            said, self._hides_ok = said[4:], False
        if said and self.connected and self._was_open:
            os.write(self._line, said)
        self.time = round(self.time + STEP, 6)
        if round(self.time / STEP) % 4 == 0:
            self._sensed["base"].write(self._spec.motion(*self.rates))
            self.sim.advance(self.time)
            self._sense()
        self.after_step()

    def _sense(self):
        if self.chip is None:
            return
        readings = {name: sensor.read() for name, sensor in self._sensed.items() if name != "base"}
        if bumper := readings.get("bumper"):
            self.chip.digital(4, 0 if bumper.on else -1)
        if sonar := readings.get("sonar"):
            for pin, metres in zip((7, 8), sonar.distances, strict=True):
                pulse = round(min(NO_ECHO, 2e6 * metres / 343))
                self.chip.echo(pin, 0 if pin in self.dead_pings else pulse)
        if infrared := readings.get("infrared"):
            self.volts[2], self.volts[6] = 0.25 / infrared.distances
        for channel, volts in self.volts.items():
            self.chip.analogue(channel, round(1000 * volts))


class InStep(ArduinoBackend):
    """Runs by the board's clock, so that a test is quick and repeats on a loaded machine."""

    def __init__(self, setup, board):
        super().__init__(setup)
        self._board = board

    def now(self):
        return self._board.time

    def open(self):
        super().open()
        (connection,) = self._connections.values()
        self._board.take_over()
        read = connection.port.read

        def step_in_place_of_waiting(timeout):
            if timeout > 0:
                self._board.step()
            return read(0)

        connection.port.read = step_in_place_of_waiting
