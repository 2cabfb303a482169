from contextlib import ExitStack

import pytest
from support.pioneer import Emulator
from support.rigs import setup_of, variant


@pytest.fixture
def emulate(tmp_path, monkeypatch):
    """Starts an emulated Pioneer 3-AT. Its `profile` is a file that reaches it."""
    with ExitStack() as stack:

        def emulate(world=None, link=None, devices=None, **options):
            emulator = Emulator(setup_of("pioneer3at", world), **{"model": "p3at"} | options)
            stack.enter_context(emulator)
            unhurried = {"connect_timeout": 20}
            if emulator.lockstep:
                unhurried |= {"clock": "packets", "timeout": 10}
                monkeypatch.setattr("treebot.runtime.safety.HANG", 60)  # or load drops a command
            wiring = {"pioneer": {"port": emulator.port} | unhurried | (link or {})}
            emulator.profile = variant(
                tmp_path, "pioneer3at", devices=devices or {}, backends=wiring
            )
            return emulator

        yield emulate
