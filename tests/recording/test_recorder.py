import base64
import json
import re
import subprocess
import sys
import threading
from pathlib import Path

import cv2
import jsonschema
import numpy as np
import pytest
from support.patrol import ON_EPUCK, TREE
from support.rigs import eventually

import treebot
from treebot.devices.camera import Camera
from treebot.devices.ranges import Ranges
from treebot.recording import writer
from treebot.recording.reader import Recording
from treebot.recording.recorder import Recorder
from treebot.recording.replay import replay

CIRCLING = """
tree:
  Selector: [{ObstacleAhead: {within: 1 mm}}, {Repeat: {child: {Turn: {angle: 90 deg}}}}]
"""
RUN = ("run", "tree.yaml", "--robot", "epuck", "--world", "empty", "--record", "run.mcap")


def test_the_official_reader_finds_the_whole_run(record, messages):
    report = record(TREE, "--set", "clearance=0.03")
    found = messages()
    header = found["/treebot/header"][0][1]
    assert header["trees"] == {"tree.yaml": TREE.lstrip()}
    assert header["robots"]["epuck"]["params"] == {"clearance": 0.03}
    assert header["robots"]["epuck"]["profile"]["body"]["radius"] == "37 mm"
    ticks = [tick["robots"]["epuck"] for _, tick in found["/treebot/tick"]]
    assert len(ticks) == report["ticks"]
    assert ticks[0]["commands"] == [["base", {"speed": 0.1, "turn_rate": 0.0}]]
    assert ticks[0]["readings"].keys() == {"base", "infrared"}
    assert [0, "RUNNING", "SUCCESS", ""] in ticks[-1]["changes"]
    assert ticks[-1]["writes"] == {"bearing": report["robots"]["epuck"]["blackboard"]["bearing"]}
    assert found["/treebot/report"][0][1]["passed"]


def test_poses_scans_and_exact_frames_are_in_foxglove_schemas(record, messages):
    record("tree: {Sequence: [{Drive: {distance: 0.1}}, ObstacleAhead]}")
    seen = []

    class Look(treebot.Leaf):
        camera: Camera = treebot.device()
        ranges: Ranges = treebot.device()

        def update(self):
            self.ranges.read()
            seen.append(self.camera.read().image)
            return treebot.Status.RUNNING

    Path("look.yaml").write_text("tree: Look")
    options = {"robot": "turtlebot4", "faults": "field", "time_limit": 0.2, "leaves": [Look]}
    treebot.run("look.yaml", observers=[Recorder("look.mcap")], **options)
    found = messages() | messages("look.mcap")
    assert {topic: each[0][0].name for topic, each in found.items() if "treebot" not in topic} == {
        "/poses/epuck": "foxglove.PoseInFrame",
        "/poses/turtlebot4": "foxglove.PoseInFrame",
        "/epuck/infrared": "foxglove.PointCloud",
        "/turtlebot4/lidar": "foxglove.LaserScan",
        "/turtlebot4/camera": "foxglove.CompressedImage",
    }
    for schema, message in (each[-1] for each in found.values()):
        jsonschema.validate(message, json.loads(schema.data))
    sweep = found["/turtlebot4/lidar"][0][1]
    assert sweep["end_angle"] - sweep["start_angle"] == pytest.approx(2 * np.pi, abs=0.05)
    png = base64.b64decode(found["/turtlebot4/camera"][-1][1]["data"])
    assert np.array_equal(cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR), seen[-1])


def test_an_existing_file_is_kept_unless_asked(record):
    Path("run.mcap").write_text("precious")
    assert "add --overwrite" in record()["reason"]
    assert record("tree: Unknown", "--overwrite")["status"] == "error"
    assert Path("run.mcap").read_text() == "precious"
    assert record(TREE, "--overwrite")["passed"]
    assert replay("run.mcap").passed


@pytest.mark.parametrize("file", ["absent/run.mcap", ".", ""])
def test_a_file_that_cannot_be_written_is_refused_before_any_tick(cli, write, file):
    outcome = cli("run", write("tree.yaml", TREE), *ON_EPUCK, "--record", file)
    assert (outcome.code, outcome.out) == (2, "")
    assert "cannot record here" in outcome.err


@pytest.mark.slow
def test_a_killed_run_opens_up_to_where_it_was(write, cli):
    def ticks_on_disk():
        try:
            return len(list(Recording("run.mcap").moments()))
        except treebot.InputError:  # it has not begun
            return 0

    write("tree.yaml", CIRCLING)
    command = [sys.executable, "-m", "treebot", *RUN, "--realtime", "--time-limit", "60"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            first_flush = eventually(ticks_on_disk, timeout=90)
            eventually(lambda: ticks_on_disk() > first_flush)
        finally:
            process.kill()
    outcome = cli("replay", "run.mcap", "--json")
    assert (outcome.code, outcome.json["cut_off"]) == (0, True)
    assert f"cut off after tick {ticks_on_disk()}" in outcome.err


@pytest.mark.slow
def test_a_full_disk_stops_the_recording_but_not_the_run(write):
    pytest.importorskip("resource", reason="a file's size cannot be limited here")
    write("tree.yaml", CIRCLING)
    program = (
        "import resource, sys; from treebot.cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)); main(sys.argv[1:])"
    )
    command = [sys.executable, "-B", "-c", program, *RUN, "--time-limit", "20", "--json"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert json.loads(ended.stdout)["status"] == "timeout"
    outcome = replay("run.mcap")
    assert outcome.passed and outcome.cut_off and outcome.ticks > 60
    assert "the recording stopped: File too large" in ended.stderr
    said = int(re.search(r"up to about tick (\d+)", ended.stderr)[1])
    assert said <= outcome.ticks <= said + 32  # the write may fail in the index after a whole chunk


@pytest.mark.slow
def test_a_file_cut_anywhere_gives_its_whole_ticks_or_a_clear_error(record):
    record(CIRCLING, "--time-limit", "3")
    whole, counts = Path("run.mcap").read_bytes(), []
    for size in range(0, len(whole), 397):
        Path("cut.mcap").write_bytes(whole[:size])
        try:
            counts.append(len(list(Recording("cut.mcap").moments())))
        except treebot.InputError as error:
            assert not counts and "--record" in str(error)
    assert counts == sorted(counts) and len(set(counts)) >= 3


@pytest.fixture
def stuck_disk(monkeypatch):
    """Holds up the recorder's thread until it is set."""
    freed, write = threading.Event(), writer.RecordWriter._write
    monkeypatch.setattr(
        writer.RecordWriter, "_write", lambda *given: freed.wait() and write(*given)
    )
    yield freed
    freed.set()


@pytest.mark.slow
def test_a_slow_disk_loses_no_tick(record, stuck_disk, monkeypatch):
    finish = Recorder.finish
    monkeypatch.setattr(Recorder, "finish", lambda *given: stuck_disk.set() or finish(*given))
    report = record(CIRCLING, "--time-limit", "40")
    outcome = replay("run.mcap")
    assert outcome.passed and outcome.ticks == report["ticks"] > 1000


def test_a_disk_that_falls_far_behind_leaves_no_gap(record, stuck_disk, monkeypatch, caplog):
    monkeypatch.setattr(writer, "MAX_WAITING", 30_000)
    monkeypatch.setattr(writer, "TIMEOUT", 0.05)
    report = record(CIRCLING, "--time-limit", "5")
    assert report["status"] == "timeout"
    assert "the recording stopped: the disk cannot keep up" in caplog.text
    stuck_disk.set()
    eventually(lambda: Path("run.mcap").read_bytes()[8:].endswith(b"\x89MCAP0\r\n"))
    outcome = replay("run.mcap")
    assert outcome.passed and outcome.cut_off and 0 < outcome.ticks < report["ticks"]
