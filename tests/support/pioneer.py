"""A Pioneer's firmware, emulated over the simulator. It shares no code with the driver."""

import math
import os
import select
import socket
import struct
import threading
import time
import tty

from support.rigs import without_firmware
from treebot.devices.base import Velocity
from treebot.robots.drivers.sim.backend import SimBackend

# Millimetres, radians, mm/s and millimetres of range for a count; ARIA's DiffConvFactor.
UNITS = {
    "pion1m": (0.05066, 0.0061359, 2.5332, 0.1734, 0.00333),
    "p3at": (0.465, 0.001534, 1, 1, 0.0034),
}
# Up and down, in mm/s² and degrees/s², until SETA and SETRA change them: as in AMRISim's models.
RAMPS = {"pion1m": [(math.inf, math.inf)] * 2, "p3at": [(300, 600), (100, 100)]}
CYCLE = 0.1
WATCHDOG = 2.0
NO_ECHO = 5000


def framed(payload):
    pairs = struct.unpack_from(f">{len(payload) // 2}H", payload)
    check = sum(pairs) % 65536 ^ (payload[-1] if len(payload) % 2 else 0)
    return b"\xfa\xfb" + bytes([len(payload) + 2]) + payload + struct.pack(">H", check)


class Emulator:
    """Serves one client on a pseudo-terminal or a loopback socket, whose name is `port`.

    In `lockstep` a cycle passes for each pulse, so a run is quick and repeats however loaded
    the machine is. Otherwise cycles pass in real time.
    """

    def __init__(self, setup, *, model="pion1m", transport="pty", lockstep=True):
        (self.robot,) = setup.robots
        self.sim, self.model, self.lockstep = SimBackend(without_firmware(setup)), model, lockstep
        self.ramps = [list(axis) for axis in RAMPS.get(model, RAMPS["p3at"])]
        self._rates = [0.0, 0.0]
        self.base = self.sim.connect(self.robot, "base")
        self.sonar = self.sim.connect(self.robot, "sonar")
        self.commands = []
        """The wall time, number and argument of each command after the handshake."""
        self.step, self.streaming, self.enabled = 0, False, False
        self.silent, self.deaf = False, False
        self.degrade = lambda wire: wire
        self.after_cycle = self.on_end = lambda: None
        self.volts, self.bumpers, self.dead_sonars, self.emergency_stop = 12.6, 0, set(), False
        self.speed = self.turn_rate = 0
        self._next_sonar, self._heard, self._inbox = 0, 0.0, b""
        self._closing = threading.Event()
        self._server = self._line = self._far_end = None
        if transport == "pty":
            self._line, self._far_end = os.openpty()
            tty.setraw(self._far_end)
            self.port = os.ttyname(self._far_end)
        else:
            self._server = socket.create_server(("127.0.0.1", 0))
            self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.unplug()
        self.sim.close()

    def unplug(self):
        """End the line, having taken in all that the client sent."""
        self._closing.set()
        self._thread.join()

    def hang_up(self):
        """From `after_cycle`: end the line at once, as unplugging a USB adapter does."""
        self._closing.set()

    def leave_open(self):
        """Be as a client that crashed at speed left it."""
        self.step, self.streaming, self.enabled, self.speed = 3, True, True, 100

    def _serve(self):
        due = time.monotonic() + CYCLE
        try:
            while self._receive(min(0.02, max(0.0, due - time.monotonic()))) or (
                not self._closing.is_set()
            ):
                if time.monotonic() >= due:
                    due = time.monotonic() + CYCLE
                    if self.streaming and not self.lockstep:
                        self.cycle()
        finally:
            self.on_end()
            for descriptor in (self._line, self._far_end):
                if descriptor is not None:
                    os.close(descriptor)
            self._line = None
            if self._server:
                self._server.close()

    def _receive(self, timeout):
        if not select.select([self._line or self._server], [], [], timeout)[0]:
            return False
        if self._line is None:
            client, _ = self._server.accept()
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._line = client.detach()
            return True
        try:
            data = os.read(self._line, 4096)
        except ConnectionError:
            data = b""
        if not data:
            os.close(self._line)
            self._line = None
        self._inbox += b"" if self.deaf else data
        while len(self._inbox) > 2 and len(self._inbox) >= (size := self._inbox[2] + 3):
            wire, self._inbox = self._inbox[:size], self._inbox[size:]
            assert framed(wire[3:-2]) == wire, f"a bad frame from the client: {wire.hex(' ')}"
            self._obey(wire[3:-2])
        return bool(data)

    def _send(self, payload):
        if self._line is not None and not self.silent:
            try:
                os.write(self._line, self.degrade(framed(payload)))
            except ConnectionError:
                self.silent = True

    def _obey(self, payload):
        number, self._heard = payload[0], self.sim.now()
        if self.step < 3:
            if number in (0, self.step):
                self.step = number + 1
                names = f"Emulated\0Pioneer\0{self.model}\0".encode()
                self._send(payload[:1] + names * (number == 2))
            return
        argument = None
        if len(payload) == 4:
            argument = {0x3B: 1, 0x1B: -1}[payload[1]] * int.from_bytes(payload[2:], "little")
        self.commands.append((time.monotonic(), number, argument))
        if number == 0 and self.lockstep and self.streaming:
            self.cycle()
        elif number == 1:
            self.streaming = True
            self._send(self._status())
        elif number == 2:  # Whether CLOSE halts the wheels is not known, so here it does not.
            self.step, self.streaming = 0, False
        elif number == 4:
            self.enabled = bool(argument) and not self.emergency_stop
        elif number in (5, 23):
            self.ramps[number == 23][argument < 0] = abs(argument)
        elif number == 11:
            self.speed = argument
        elif number == 21:
            self.turn_rate = argument
        elif number == 29:
            self.speed = self.turn_rate = 0

    first_count = 0
    """What its position counters read at the start."""

    def cycle(self):
        live = self.enabled and self.sim.now() - self._heard < WATCHDOG
        speed, turn_rate = self._ramp(0, self.speed * live), self._ramp(1, self.turn_rate * live)
        self.base.write(Velocity(speed / 1000, math.radians(turn_rate)))
        self.sim.advance(self.sim.now() + CYCLE)
        self.after_cycle()
        if self.streaming:
            self._send(self._status())

    def _ramp(self, axis, wanted):
        """The mean rate over a cycle, from ten steps of the firmware's servo loop."""
        rates = []
        for _ in range(10):
            rate = self._rates[axis]
            most = self.ramps[axis][rate * (wanted - rate) < 0] * CYCLE / 10
            self._rates[axis] += max(-most, min(most, wanted - rate))
            rates.append(self._rates[axis])
        return sum(rates) / 10

    def _status(self):
        distance, angle, speed, reach, differential = UNITS.get(self.model, UNITS["p3at"])
        odometry, ranges = self.base.read(), self.sonar.read().distances
        (x, y, yaw), (forward, turn_rate) = odometry.pose, odometry.velocity
        wheels = [round((forward * 1000 + s * turn_rate / differential) / speed) for s in (-1, 1)]
        counters = [
            (self.first_count + round(1000 * value / distance)) & 0x7FFF for value in (x, y)
        ]
        heading = round(yaw % math.tau / angle)
        contact = odometry.stalled[0] | odometry.stalled[1] << 8 | self.bumpers
        fixed = (*counters, heading, *wheels, round(self.volts * 10), contact, 0, self.enabled, 0)
        echoes = []
        for _ in range(math.ceil(len(ranges) / 3)):  # each sonar fires every third cycle
            index, self._next_sonar = self._next_sonar, (self._next_sonar + 1) % len(ranges)
            if index not in self.dead_sonars:
                metres = ranges[index] if math.isfinite(ranges[index]) else NO_ECHO
                echoes.append(struct.pack("<BH", index, round(min(1000 * metres, NO_ECHO) / reach)))
        kind = 0x33 if any(wheels) else 0x32
        return struct.pack("<BHHhhhBHhHBB", kind, *fixed, len(echoes)) + b"".join(echoes)
