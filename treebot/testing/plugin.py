"""The pytest plugin, which installing treebot turns on. It provides the `bench` fixture."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from treebot.testing.bench import Bench

_BENCHES = pytest.StashKey["list[Bench]"]()


@pytest.fixture
def bench(request: pytest.FixtureRequest) -> Iterator[Callable[..., Bench]]:
    """Puts a leaf or a tree file on a `Bench`, which is cleared away after the test."""
    from treebot.testing.bench import Bench

    benches: list[Bench] = request.node.stash.setdefault(_BENCHES, [])

    def make(target: Any, /, **arguments: Any) -> Bench:
        benches.append(Bench(target, **arguments))
        return benches[-1]

    yield make
    for each in benches:
        each.close()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """Show the state of a failing test's trees."""
    report = (yield).get_result()
    if report.when == "call" and report.failed:
        report.sections += [("treebot bench", str(each)) for each in item.stash.get(_BENCHES, [])]
