import os
import struct
import zlib

import cv2
import numpy as np
import pytest

import treebot
from treebot.errors import InputError
from treebot.files.document import parse
from treebot.planning.map_server import read_map

MAP = "image: {}\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\n"
MAP += "occupied_thresh: 0.6\nfree_thresh: 0.2"


def png(side):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">2I5B", side, side, 1, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT" + zlib.compress(bytes(99)))


def bmp(side):
    return b"BM" + struct.pack("<I4xIIiiHH24x", 54, 54, 40, side, -side, 1, 24)


HEADERS = {
    "png": png(32_000),
    "png just over": png(8_001),
    "bmp": bmp(10_000),
    "pgm": b"P5\n# a map\n32001 1\n255\n",
    "pam": b"P7\nWIDTH 30000\nHEIGHT 30000\nDEPTH 1\nMAXVAL 255\nENDHDR\n",
}


@pytest.mark.parametrize("kind", HEADERS)
def test_a_huge_image_is_refused_from_its_header(write, tmp_path, monkeypatch, kind):
    monkeypatch.delattr(cv2, "imdecode")
    (tmp_path / "image").write_bytes(HEADERS[kind])
    with pytest.raises(InputError, match=r"map.yaml:1: .* limit of 64,000,000 pixels"):
        read_map(write("map.yaml", MAP.format("image")))


@pytest.mark.parametrize("suffix", ["pgm", "pam", "png", "bmp", "jpg", "tiff", "webp"])
def test_a_small_image_of_any_usual_format_is_read(write, tmp_path, suffix):
    cv2.imwrite(str(tmp_path / f"m.{suffix}"), np.full((3, 5), 255, np.uint8))
    assert read_map(write("map.yaml", MAP.format(f"m.{suffix}"))).occupancy.shape == (3, 5)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs devices and pipes")
@pytest.mark.parametrize(
    ("image", "words"),
    [("/dev/zero", "a device"), ("pipe", "a pipe"), ("sparse", "300 MB"), ('"a\\0b"', "cannot")],
)
def test_an_image_that_has_no_end_is_refused(cli, write, tmp_path, image, words):
    os.mkfifo(tmp_path / "pipe")
    os.truncate(write("sparse", "P5 1 1 255 "), 10**10)
    result = cli("check", "boxes", "--world", write("map.yaml", MAP.format(image)))
    assert result.code == 2 and words in result.out


def test_a_python_file_that_has_no_end_is_refused(cli, write):
    os.truncate(leaves := write("leaves.py", ""), 10**10)
    result = cli("check", "boxes", "--leaves", leaves)
    assert result.code == 2 and "5 MB" in result.out


def test_aliases_count_at_their_expanded_depth_and_length():
    def nested(levels, count):
        lines = (f"a{n + 1}: &a{n + 1} {'[' * levels}*a{n}{']' * levels}" for n in range(count))
        return "\n".join(["a0: &a0 1", *lines])

    assert parse(nested(100, 3) + "\nflat: &flat 1\nb: " + "[" * 300 + "*flat" + "]" * 300, "f")
    for text in (nested(300, 10), nested(1, 400)):
        with pytest.raises(InputError, match="320 of YAML"):
            parse(text, "f")
    with pytest.raises(InputError, match=r"f:2: .* 10,000,000 characters"):
        parse(f"a: &a {'x' * 100_000}\nb: [{'*a,' * 200}]", "f")


def boxes(count, more=""):
    places = ([1 + n % 50, n // 50] for n in range(count))
    return "boxes:\n" + "".join(f"- {{at: {at}, size: [0.2, 0.2, 0.5]{more}}}\n" for at in places)


def test_two_thousand_fixed_boxes_are_seen_and_felt(write):
    world = write("w.yaml", boxes(2000, ", mapped: true, tracked: true"))
    steps = "[Drive: {distance: 0.4}, ObstacleAhead: {within: 0.5}, Move: {speed: 0.3}]"
    tree = write("t.yaml", f"tree: {{Sequence: {steps}}}")
    report = treebot.run(tree, robot="speedy", world=world, time_limit=6)
    assert (report.status, report.collisions) == ("timeout", 1)
    assert report.robots["speedy"].pose.x == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize(
    ("world", "words"),
    [
        (boxes(1001, ", mass: 1"), "1,001 loose boxes"),
        (f"walls: [points: {[[n, 1] for n in range(20_002)]}]", "limit of 20,000"),
    ],
    ids=["loose", "walls"],
)
def test_a_world_beyond_the_simulators_limits_is_refused(write, world, words):
    with pytest.raises(InputError, match=rf"w.yaml:1: .*{words}"):
        treebot.run(write("t.yaml", "tree: Success"), robot="epuck", world=write("w.yaml", world))
