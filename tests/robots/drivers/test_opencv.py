"""The OpenCV camera, on video files and on a Motion JPEG stream that is served on loopback."""

from contextlib import ExitStack, closing, contextmanager

import cv2
import numpy as np
import pytest
from support.pioneer import Emulator
from support.rigs import eventually, setup_of, variant, with_profile
from support.stream import Stream

import treebot
from treebot import Leaf, Status, device
from treebot.devices.base import Base
from treebot.devices.camera import Camera
from treebot.errors import DeviceError, InputError
from treebot.robots.drivers.pioneer.backend import PioneerBackend
from treebot.robots.drivers.pioneer.protocol import Command
from treebot.robots.drivers.sim.backend import SimBackend
from treebot.testing.contract import DriverContract, Rig

SERIAL = dict.fromkeys(("base", "sonar", "battery", "power"), False)


def grey(level, size=(320, 240)):
    return np.full((*size[::-1], 3), level, np.uint8)


def level(frame):
    return round(frame.image.mean() / 20) * 20


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def camera(tmp_path, stack):
    """Opens Speedy's camera. The driver's `clock` is a list whose one item is the run's time."""

    def camera(**settings):
        path = variant(tmp_path, "speedy", backends={"pioneer": {"devices": {"camera": settings}}})
        backend, clock = PioneerBackend(setup_of(path)), [0.0]
        backend.now = lambda: clock[0]
        driver = stack.enter_context(closing(backend.connect("speedy", "camera")))
        driver.clock = clock
        driver.open()
        return driver

    return camera


@pytest.fixture
def film(tmp_path):
    """Writes a second of video, at ten frames a second, each 20 levels brighter than the last."""

    def film(size=(320, 240)):
        writer = cv2.VideoWriter(
            str(tmp_path / "clip.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 10, size
        )
        for number in range(10):
            writer.write(grey(20 * number, size))
        writer.release()
        return "clip.avi"

    return film


def test_a_file_beside_the_profile_plays_by_the_runs_clock_and_then_goes_stale(camera, film):
    driver = camera(source=film())
    assert level(driver.read()) == 0
    driver.clock[0] = 0.55
    eventually(lambda: level(driver.read()) == 100)
    driver.clock[0] = 2.0
    eventually(lambda: "has ended" in driver.source)
    driver.clock[0] = 9.0
    assert (level(driver.read()), driver.read().time) == (180, 2.0)


def test_a_file_may_loop(camera, film):
    driver = camera(source=film(), loop=True)
    driver.clock[0] = 0.95
    eventually(lambda: level(driver.read()) == 180)
    driver.clock[0] = 1.0
    eventually(lambda: level(driver.read()) == 0)


def test_pictures_are_scaled_but_never_stretched(camera, film):
    assert camera(source=film((640, 480))).read().image.shape == (240, 320, 3)
    with pytest.raises(DeviceError, match="Set its `height` to 180"):
        camera(source=film((640, 360)))


def test_a_reader_that_looks_away_finds_the_newest_frame_not_the_next(camera, stack):
    stream = stack.enter_context(closing(Stream(grey(20))))
    driver = camera(source=stream.url)
    stream.picture = grey(200)
    eventually(lambda: level(driver._frame) == 200)
    assert level(driver.read()) == 200


def test_a_frozen_stream_blocks_no_read_and_a_dropped_one_is_joined_again(camera, stack):
    stream = stack.enter_context(closing(Stream(grey(20))))
    driver = camera(source=stream.url)
    stream.picture = None
    assert {level(driver.read()) for _ in range(20)} == {20}
    stream.drop = True
    eventually(lambda: stream.clients == 2)
    stream.picture = grey(100)
    eventually(lambda: level(driver.read()) == 100)


def test_a_source_with_no_picture_says_so_and_keeps_its_password(camera, stack, write):
    with pytest.raises(DeviceError, match="there is no video file"):
        camera(source="absent.mp4")
    with pytest.raises(DeviceError, match="cannot get a picture"):
        camera(source=str(write("empty.avi", "")))
    stream = stack.enter_context(closing(Stream(None)))
    with pytest.raises(DeviceError, match=r"picture from http://127\.0\.0\.1:\d+/video\.mjpg[ .]"):
        camera(source=stream.url.replace("//", "//me:secret@") + "?key=secret", connect_timeout=0.2)


def test_a_webcam_is_opened_by_number_and_asked_for_the_profiles_size(
    camera, film, monkeypatch, tmp_path
):
    asked, real, clip = [], cv2.VideoCapture, str(tmp_path / film())

    class Webcam:
        def __init__(self, number):
            asked.append(number)
            capture = real(clip)
            self.grab, self.retrieve, self.release = capture.grab, capture.retrieve, capture.release

        def set(self, *setting):
            asked.append(setting)

    monkeypatch.setattr(cv2, "VideoCapture", Webcam)
    assert camera(source=63).read().image.shape == (240, 320, 3)
    assert asked[:3] == [63, (cv2.CAP_PROP_FRAME_WIDTH, 320), (cv2.CAP_PROP_FRAME_HEIGHT, 240)]


@pytest.mark.slow
def test_one_profile_mixes_a_serial_base_with_this_camera(tmp_path, write, film):
    class DriveUntilBright(Leaf):
        """SUCCESS once the wheels turn and the picture is bright."""

        base: Base = device()
        camera: Camera = device()

        def update(self):
            self.base.drive(0.2)
            done = emulator.speed and level(self.camera.read()) >= 100
            return Status.SUCCESS if done else Status.RUNNING

    with Emulator(setup_of("speedy"), lockstep=False) as emulator:
        link = {"port": emulator.port, "timeout": 10, "connect_timeout": 20}
        link["devices"] = {"camera": {"source": film()}}
        patient = {"camera": {"timeout": 10}}
        profile = variant(tmp_path, "speedy", devices=patient, backends={"pioneer": link})
        tree = write("t.yaml", "tree: DriveUntilBright")
        assert treebot.run(tree, robot=profile, backend="pioneer", leaves=[DriveUntilBright]).passed
    assert (Command.VEL, 200) in [command[1:] for command in emulator.commands]


def test_it_serves_only_cameras(tmp_path, write):
    wiring = {"pioneer": {"devices": {"base": {"driver": "opencv"}}}}
    with pytest.raises(InputError, match="serves a camera"):
        treebot.run(
            write("t.yaml", "tree: Move"),
            robot=variant(tmp_path, "speedy", backends=wiring),
            backend="pioneer",
        )


@pytest.mark.slow
class TestAStream(DriverContract):
    backend = "pioneer"

    @pytest.fixture(autouse=True)
    def only_a_camera(self, tmp_path):
        self.folder = tmp_path
        self.robot = self.profile("unused")

    def profile(self, source):
        wiring = {"pioneer": {"devices": SERIAL | {"camera": {"source": source}}}}
        return variant(self.folder, "speedy", devices={"camera": {"timeout": 10}}, backends=wiring)

    @contextmanager
    def rig(self, setup):
        with closing(SimBackend(setup)) as sim:
            lens = sim.connect("speedy", "camera")
            lens.open()
            with closing(Stream(lens.read().image)) as stream:
                backend = PioneerBackend(with_profile(setup, self.profile(stream.url)))
                yield Rig(
                    backend, sim.truth, lambda _: None, lambda: setattr(stream, "picture", None)
                )
