import pytest

from treebot.runtime.pacing import Pacer


class Clock:
    lockstep = False
    time = 5.0

    def now(self):
        return self.time

    def advance(self, until):
        self.time = max(self.time, until) + 0.001


def test_lateness_never_adds_up_to_drift():
    clock = Clock()
    pacer = Pacer(clock, 0.02, realtime=False)
    for _ in range(30_000):
        pacer.wait()
    assert clock.time == pytest.approx(605.001)
    assert (pacer.overruns, pacer.lateness()) == (0, pytest.approx(0.001, abs=2e-4))


def test_a_long_tick_is_one_overrun_and_the_missed_ticks_are_skipped():
    clock = Clock()
    pacer = Pacer(clock, 0.02, realtime=False)
    clock.time += 0.105
    pacer.wait()
    pacer.wait()
    assert (pacer.overruns, clock.time) == (1, pytest.approx(5.121))
