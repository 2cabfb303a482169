import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.simulation import ticks

from treebot.devices.base import Velocity

WALL = "walls: [{points: [[1.025, -3], [1.025, 3]]}]"


def test_a_wheel_stalls_on_real_contact_and_only_then(simulate):
    sim, base = simulate("speedy", "base", WALL)
    base.write(Velocity(0.4, 0))
    stalls = [(sim.truth.pose("speedy").x, base.read().stalled) for _ in ticks(sim, 40)]
    assert stalls[-1] == (pytest.approx(0.85, abs=0.01), (True, True))
    assert not any(any(stalled) for x, stalled in stalls if x < 0.84)


def test_a_sonar_hears_the_nearest_thing_in_its_cone(simulate):
    post = "\nboxes: [{at: [0.63, 0.06], size: [0.04, 0.04, 0.5]}]"
    _, sonar = simulate("speedy", "sonar", WALL + post)
    distances = sonar.read().distances
    assert distances[3] == pytest.approx(0.485, abs=0.01)  # the post is 7° off its axis
    assert distances[5] == pytest.approx(0.88 / math.cos(math.radians(22)), abs=0.01)


def test_field_sonar_has_the_stated_noise_and_gaps(simulate):
    sim, sonar = simulate("speedy", "sonar", WALL, "field")
    ahead = np.array([sonar.read().distances[3] for _ in ticks(sim, 1000)])
    assert np.isnan(ahead).mean() == pytest.approx(0.03, abs=0.015)
    assert (np.nanmean(ahead), np.nanstd(ahead)) == pytest.approx((0.87, 0.0187), abs=0.002)


def test_field_commands_are_a_tick_late_and_odometry_drifts(simulate):
    sim, base = simulate("speedy", "base", faults="field", seed=1)
    base.write(Velocity(0.2, 0))
    speeds = [base.read().velocity.speed for _ in ticks(sim, 100)]
    assert speeds[0] == pytest.approx(0, abs=1e-3) and speeds[1] > 0.01  # on its ramp
    assert 0.01 < sim.truth.pose("speedy").distance_to(base.read().pose) < 0.3


def test_wheels_keep_within_the_hull_so_a_robot_fits_where_its_profile_says(simulate):
    walls = [{"points": [[0.1, y], [0.3, y]], "thickness": 0.02} for y in (-0.05, 0.05)]
    sim, base = simulate("epuck", "base", f"walls: {walls}")
    base.write(Velocity(0.1, 0))
    touched = {contact.other for _ in ticks(sim, 130) for contact in sim.truth.contacts()}
    assert "wall" not in touched and sim.truth.pose("epuck").x > 0.38


def test_the_camera_shows_tape_where_it_lies_and_field_frames_are_sometimes_dropped(simulate):
    tape = "tape: [{points: [[0, 0.1], [2, 0.1]], colour: red}]"
    sim, camera = simulate("speedy", "camera", tape)
    blue, _, red = camera.read().image[-1].astype(int).T
    assert np.flatnonzero(red > 2 * blue).mean() == pytest.approx(160 - 0.1 / 0.58 * 440, abs=3)
    sim, camera = simulate("speedy", "camera", tape, "field")
    frames = [camera.read() for _ in ticks(sim, 150)]
    assert len({frame.time for frame in frames if frame}) == pytest.approx(135, abs=10)


def test_a_picture_is_the_same_after_other_runs_and_on_another_thread(simulate):
    def picture(world):
        sim, camera = simulate("turtlebot4", "camera", world)
        image = camera.read().image
        sim.close()
        return image

    sign = "signs: [{{text: {}, at: [1, 0], yaw: 180 deg}}]".format
    first, other, again = picture(sign("LEFT")), picture(sign("STOP")), picture(sign("LEFT"))
    with ThreadPoolExecutor(1) as pool:
        threaded = pool.submit(picture, sign("LEFT")).result()
    assert (first == again).all() and (first == threaded).all() and (first != other).any()


def without_gl(*arguments):
    env = os.environ | {"__EGL_VENDOR_LIBRARY_FILENAMES": os.devnull, "MUJOCO_GL": ""}
    env = {name: value for name, value in env.items() if "DISPLAY" not in name}
    command = [sys.executable, "-m", "treebot", "run", *arguments, "--time-limit", "1"]
    return subprocess.run(command, env=env, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="hides Mesa from Linux's EGL loader")
def test_with_no_gl_a_camera_names_the_package_and_other_missions_run():
    result = without_gl("docking")
    assert result.returncode == 3 and "libegl-mesa0" in result.stderr
    assert "Traceback" not in result.stderr
    assert "out of time" in without_gl("boxes").stdout


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run docking", "run boxes", "learn warehouse --target 37,24"])
def test_where_opencv_finds_no_gl_library_the_package_is_named(write, tmp_path, command):
    write("cv2.py", "raise ImportError('libGL.so.1: cannot open shared object file')")
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    words = [sys.executable, "-m", "treebot", *command.split()]
    result = subprocess.run(words, env=env, capture_output=True, text=True)
    assert result.returncode == 3 and "apt install libgl1" in result.stderr
