"""A chip that has just started ROSArduinoBridge: a stand-in, or the real firmware in simavr.

The stand-in follows the firmware's source, and shares no code with the driver.
"""

import ctypes
import os
import re

LIBRARY = os.environ.get("ARDUINO_BOARD", "")
"""A shared library with the functions that `RealChip` calls."""
NO_PULSE = 690_000
"""Microseconds. `pulseIn` allows a second, but its wait for a pulse counts that time too fast."""
INTERRUPT = 7e-6
"""The seconds that each interrupt takes, in simavr, and that `pulseIn` does not count."""


def wrapped(value, bits):
    return (value + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


def atoi(text):
    digits = re.match(r"[-+]?\d+", text)
    return wrapped(int(digits[0]), 16) if digits else 0


class Loop:
    """One wheel's controller."""

    def __init__(self, count=0):
        self.count, self.target, self.speed, self.integral, self.output = count, 0, 0, 0, 0

    def update(self, count, kp, kd, ki, ko):
        speed = wrapped(count - self.count, 16)
        error = self.target - speed
        output = self.output + int((kp * error - kd * (speed - self.speed) + self.integral) / ko)
        if abs(output) < 255:
            self.integral = wrapped(self.integral + ki * error, 16)
        self.count, self.speed, self.output = count, speed, max(-255, min(255, output))


class StandInChip:
    def __init__(self):
        self.pwm = (0, 0)
        self._ticks, self._loops, self._gains = [0.0, 0.0], [Loop(), Loop()], (20, 12, 0, 50)
        self._micros, self._next_frame, self._commanded, self._moving = 0, 33, 2000, False
        self._unread = b""
        self._busy_until, self._late_reply = 0, ""
        self._inputs, self._millivolts, self._echoes = {}, {}, {}
        self._driven, self._high = set(), set()

    def digital(self, pin, level):
        self._inputs[pin] = level

    def analogue(self, channel, millivolts):
        self._millivolts[channel] = millivolts

    def echo(self, pin, micros):
        self._echoes[pin] = micros

    def output(self, pin):
        return pin in self._driven & self._high

    def counts(self, left, right):
        self._ticks = [left, right]

    def _counts(self):
        return [wrapped(round(ticks), 32) for ticks in self._ticks]

    def run(self, micros, rates, received):
        """Let time pass, with the encoders at `rates` ticks a second. Gives what it sent."""
        self._unread += received
        self._interrupted = INTERRUPT * (
            1000 + sum(map(abs, rates))
        )  # with the millisecond timer's
        said = ""
        for _ in range(micros // 1000):
            self._micros += 1000
            self._ticks = [t + rate / 1000 for t, rate in zip(self._ticks, rates, strict=True)]
            said += self._loop()
        return said.encode()

    def _loop(self):
        if self._micros < self._busy_until:
            return ""
        said, self._late_reply = self._late_reply, ""
        while b"\r" in self._unread:
            line, _, self._unread = self._unread.partition(b"\r")
            word, first, second, *_ = [*line.decode("latin-1").split(" "), "", ""]
            reply = f"{self._obey(word[-1:], atoi(first), atoi(second), first)}\r\n"
            if self._micros < self._busy_until:
                self._late_reply = reply
                return said
            said += reply
        millis = self._micros // 1000
        while millis > self._next_frame:
            self._next_frame += 33
            self._frame()
        if not 0 <= millis - self._commanded <= 2000:  # the difference is unsigned
            self.pwm, self._moving = (0, 0), False
        return said

    def _frame(self):
        if self._moving:
            for loop, count in zip(self._loops, self._counts(), strict=True):
                loop.update(count, *self._gains)
            self.pwm = tuple(loop.output for loop in self._loops)
        elif any(loop.speed for loop in self._loops):
            self._reset_loops()

    def _reset_loops(self):
        self._loops = [Loop(count) for count in self._counts()]

    def _obey(self, letter, first, second, text):
        match letter:
            case "b":
                return 57600
            case "e":
                return "{} {}".format(*self._counts())
            case "a":
                return min(1023, self._millivolts.get(first % 14, 0) * 1023 // 5000)
            case "d":
                level = self._inputs.get(first, -1)
                return int(first in self._high) if level < 0 else level
            case "p":
                pulse = self._echoes.get(first, 0)
                self._busy_until = self._micros + (750 + pulse if pulse else NO_PULSE)
                return int(pulse * (1 - self._interrupted)) // 29 // 2
            case "c":
                (self._driven.add if second else self._driven.discard)(first)
                if not second:
                    self._high.discard(first)
            case "w":
                (self._high.add if second else self._high.discard)(first)
            case "r":
                self._ticks = [0.0, 0.0]
                self._reset_loops()
            case "u":
                self._gains = tuple(map(atoi, text.split(":")))
            case "m" | "o":
                self._commanded = self._micros // 1000
                self._moving = letter == "m" and bool(first or second)
                if self._moving:
                    self._loops[0].target, self._loops[1].target = first, second
                else:
                    self._reset_loops()
                    self.pwm = tuple(max(-255, min(255, pwm)) for pwm in (first, second))
            case _:
                return "Invalid Command"
        return "OK"


class RealChip:
    """An ATmega328P, with the firmware's own pins for an L298 and two quadrature encoders."""

    def __init__(self):
        self._library = ctypes.CDLL(LIBRARY)
        self._library.board_new.restype = ctypes.c_void_p
        self._chip = ctypes.c_void_p(self._library.board_new())
        self._said = ctypes.create_string_buffer(1 << 16)

    def _call(self, name, *arguments):
        return getattr(self._library, f"board_{name}")(self._chip, *arguments)

    @property
    def pwm(self):
        return self._call("pwm", 0), self._call("pwm", 1)

    def digital(self, pin, level):
        """A level of -1 leaves the pin open."""
        self._call("digital", pin, level)

    def analogue(self, channel, millivolts):
        self._call("analogue", channel, millivolts)

    def echo(self, pin, micros):
        """The length of the pulse that answers a trigger; 0 for none."""
        self._call("echo", pin, micros)

    def output(self, pin):
        return bool(self._call("output", pin))

    def counts(self, left, right):
        self._call("counts", left, right)

    def run(self, micros, rates, received):
        rates = map(ctypes.c_double, rates)
        size = self._call("run", micros, *rates, received, len(received), self._said)
        assert size >= 0, "the firmware crashed"
        return ctypes.string_at(self._said, size)
