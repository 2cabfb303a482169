import json
import math
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from treebot.devices import Reading
from treebot.devices.base import Odometry, Velocity
from treebot.devices.map import MapReading
from treebot.devices.ranges import Scan
from treebot.devices.ros import Replies, Reply
from treebot.devices.tracker import Tracked, TrackedObjects
from treebot.geometry import Point3, Pose
from treebot.missions.roads.junctions import JunctionGraph, roads_in
from treebot.planning.grid import Grid
from treebot.recording.codec import ReadingDecoder, ReadingEncoder, summary


@dataclass(frozen=True)
class Oddments(Reading):
    level: float | None
    blob: bytes
    seen: frozenset[int]


def through(reading):
    data = ReadingEncoder()({"it": reading}, [])
    json.loads(data, parse_constant=pytest.fail)
    return ReadingDecoder()(data, [])["it"]


@pytest.mark.parametrize(
    "reading",
    [
        None,
        Odometry(0.1 + 0.2, Pose(1 / 3, -0.0, 5e-324), Velocity(1e300, 0.0), (True, False)),
        TrackedObjects(1.0, {"box <1>": Tracked(Pose(1.0, 2.0, 3.0), (0.1, 0.2))}),
        Replies(2.0, {7: Reply("done", data={"ranges": [1.5, math.inf, None]})}),
        Oddments(3.0, -math.inf, b"\0\xff", frozenset({4})),
        Oddments(3.0, math.nan, b"", frozenset()),
    ],
)
def test_a_reading_comes_back_with_every_bit_and_type(reading):
    assert repr(through(reading)) == repr(reading)


def test_numpy_numbers_are_stored_as_numbers():
    assert through(Odometry(np.float64(1), Pose(*np.arange(3.0)))) == Odometry(1, Pose(0, 1, 2))


def test_failed_and_empty_beams_survive():
    scan = Scan(0.0, np.array([math.nan, math.inf, 0.1]), np.random.default_rng(0).random((3, 3)))
    again = through(scan)
    assert again.distances.tobytes() == scan.distances.tobytes()
    assert np.array_equal(again.beams, scan.beams)


def test_a_map_is_stored_once_and_comes_back_as_one_object():
    roads = JunctionGraph(junctions={"A": {"at": (0, 0)}, "B": {"at": (0, 5)}}, links=[["A", "B"]])
    grid = Grid.from_mask(np.eye(100, dtype=bool), 0.05)
    encode, decode = ReadingEncoder(), ReadingDecoder()
    charts = [
        MapReading(time, grid, {"roads": roads}, {"tag": Point3(1, 2, 3)}) for time in (0.0, 1.0)
    ]
    stored = [encode({"map": reading}, []) for reading in (*charts, charts[1])]
    first, second, third = (decode(data, [])["map"] for data in stored)
    assert len(stored[0]) > 10_000 > 400 > len(stored[1])
    assert np.array_equal(first.grid.occupancy, grid.occupancy)
    assert (roads_in(first.sections, "it"), first.tags["tag"].z) == (roads, 3)
    assert second.grid is first.grid and third is second


@pytest.mark.parametrize("name", ["this.s", "Popen", "Pose"])
def test_only_known_readings_are_built(name):
    with pytest.raises(ValueError, match="no device here gives"):
        ReadingDecoder()(json.dumps({"it": {"type": name, "time": 0}}).encode(), [])
    assert "this" not in sys.modules


def test_an_array_of_objects_is_refused():
    array = {"$array": "AAAAAAAAAAA=", "dtype": "O", "shape": [1]}
    with pytest.raises(ValueError, match="not allowed"):
        ReadingDecoder()(json.dumps({"it": {"type": "Scan", "distances": array}}).encode(), [])


def test_any_blackboard_value_has_a_summary():
    values = {"far": math.inf, "cells": {(1, 2): 3}, "image": np.zeros((9, 9)), "text": "\ud800"}
    assert json.loads(summary(values | {"thing": object()})) == {
        "far": "inf",
        "cells": {"(1, 2)": 3},
        "image": "<array (9, 9) float64>",
        "text": "?",
        "thing": "<object>",
    }
